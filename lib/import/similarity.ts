import { foldCase } from "@/lib/platform/validation";

export type Names = Partial<Record<"userName" | "email" | "firstName" | "lastName", string | null>>;

/** The words of a person's name, in lower case without accents. */
export const namesIn = ({ firstName, lastName }: Names = {}): string[] =>
  foldCase(`${firstName ?? ""} ${lastName ?? ""}`)
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .match(/[\p{L}\d]+/gu) ?? [];

export const areSame = (a: string[], b: string[]) => a.length > 0 && a.toSorted().join() === b.toSorted().join();

/** Whether one character is added, dropped or replaced, or two are swapped. `u1` and `u2`, or `de` and `dk`, differ on purpose. */
export function isOneEditApart(a: string, b: string): boolean {
  let [start, endA, endB] = [0, a.length, b.length];
  while (start < endA && a[start] === b[start]) start++;
  while (endA > start && endB > start && a[endA - 1] === b[endB - 1]) [endA, endB] = [endA - 1, endB - 1];
  if (endA - start > 2 || endB - start > 2) return false;
  const [was, is] = [a.slice(start, endA), b.slice(start, endB)];
  if (a === b || Math.max(a.length, b.length) < 3 || /\d/.test(was + is)) return false;
  return (was.length < 2 && is.length < 2) || (was.length === 2 && is === `${was[1]}${was[0]}`);
}

/** Whether two case-folded names, addresses or domains differ only by a typing error, at most one in each part. */
export function isTypo(a: string | undefined, b: string | undefined): boolean {
  if (!a || !b || a === b) return false;
  const [ours, theirs] = [a.split(/[@. ]/), b.split(/[@. ]/)];
  return ours.length === theirs.length
    ? ours.every((part, index) => part === theirs[index] || isOneEditApart(part, theirs[index] ?? ""))
    : isOneEditApart(a, b);
}

export const localPartOf = (key: string) => key.replace(/@.*/, "");

/** A typing error that cannot be a way to tell namesakes apart, as `jsmith` and `jasmith` are: it is in the domain, or swaps letters. */
export const isSlip = (a: string | undefined, b: string | undefined) =>
  isTypo(a, b) && areSame([...localPartOf(a ?? "")], [...localPartOf(b ?? "")]);
