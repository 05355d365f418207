import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { isRecord } from "@/lib/platform/records";

export const changeSchema = z.object({
  action: z.enum(["create", "update", "delete"]),
  section: z.string(),
  key: z.string(),
  lines: z.array(z.string()).describe("What changes, a field to a line."),
});

export type Change = z.output<typeof changeSchema>;

type Fields = Record<string, unknown>;

const MAX_LISTED = 20;
/** The fields whose values a diff does not show: secrets, and values too long for one line. */
const WITHHELD = /^(captcha\.)?secret$|^token$|^certificates$|^(settings\.)?branding\.(logo|favicon|customCss)$/;

/** A change, with all that it rests on. Its `lines` shorten long lists and withhold values; its `basis` does not. */
export type ExactChange = Change & { basis: unknown };

interface Difference {
  line: string;
  basis: unknown;
}

export function changeOf(
  section: string,
  key: string,
  before: Fields | undefined,
  after: Fields | undefined,
): ExactChange[] {
  if (!after) return [{ action: "delete", section, key, lines: [], basis: before?.id }];
  const found = differences(before, after, "");
  if (before && !found.length) return [];
  const [lines, basis] = [found.map(({ line }) => line), found.map(({ basis }) => basis)];
  return [{ action: before ? "update" : "create", section, key, lines, basis }];
}

function differences(before: Fields | undefined, after: Fields, prefix: string): Difference[] {
  return Object.keys({ ...before, ...after }).flatMap((field) => {
    const [name, old, now] = [prefix + field, before?.[field], after[field]];
    if (name === "id" || isDeepStrictEqual(old ?? null, now ?? null)) return [];
    // The new value is no part of the basis: a secret may be generated, or encrypted anew by each run.
    if (WITHHELD.test(name))
      return { line: `${name}: ${now ? (old ? "replaced" : "set") : "removed"}`, basis: [name, old] };
    if (isRecord(now) && (!old || isRecord(old)))
      return differences(before && ((old ?? {}) as Fields), now, `${name}.`);
    if (Array.isArray(now) && (!old || Array.isArray(old))) return listChange(name, (old || []) as unknown[], now);
    const line = `${name}: ${before ? `${show(old)} → ` : ""}${show(now)}`;
    return { line, basis: line };
  });
}

function listChange(name: string, old: unknown[], now: unknown[]): Difference[] {
  const [had, has] = [new Set(old.map(show)), new Set(now.map(show))];
  const items = [
    ...[...has].filter((item) => !had.has(item)).map((item) => `+${item}`),
    ...[...had].filter((item) => !has.has(item)).map((item) => `-${item}`),
  ];
  if (!items.length && !now.length) return [];
  const more = items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : "";
  const shown = items.length ? items.slice(0, MAX_LISTED).join(" ") + more : "reordered";
  return [{ line: `${name}: ${shown}`, basis: [name, items.toSorted()] }];
}

const show = (value: unknown) => JSON.stringify(value ?? null);

const MARKS = { create: "+", update: "~", delete: "-" };

export const formatChange = ({ action, section, key, lines }: Change) =>
  [`${MARKS[action]} ${section} ${key}`, ...lines.map((line) => `    ${line}`)].join("\n");
