import { foldCase } from "@/lib/platform/validation";
import type { RealmFacts } from "@/lib/realms/realm";

export const MIN_PASSWORD_LENGTH = 8;
export const MAX_PASSWORD_LENGTH = 256;

export type PasswordProblem = "password_short" | "password_long" | "password_common" | "password_personal";

/** Digits and signs around a name are the first thing that a guesser tries. */
const lettersOf = (text: string) => foldCase(text).replace(/\P{L}/gu, "");

let commonPasswords: Promise<Set<string>> | undefined;

/** Length and a list of known passwords, and no composition rules (NIST SP 800-63B). */
export async function passwordProblem(
  { displayName, settings }: RealmFacts,
  password: string,
  owner: { userName: string; email: string | null },
): Promise<PasswordProblem | undefined> {
  const characters = [...password];
  if (characters.length < MIN_PASSWORD_LENGTH) return "password_short";
  if (characters.length > MAX_PASSWORD_LENGTH) return "password_long";

  const folded = foldCase(password);
  const names = [
    owner.userName,
    owner.email,
    owner.email?.split("@")[0],
    displayName,
    settings.branding.name,
    "Gjallar",
  ];
  const isMadeOf = (name: string) =>
    foldCase(name) === folded || (lettersOf(name).length > 2 && lettersOf(name) === lettersOf(password));
  if (names.some((name) => name && isMadeOf(name))) return "password_personal";

  commonPasswords ??= import("@zxcvbn-ts/language-common").then(
    ({ dictionary }) => new Set(dictionary["passwords-common"]),
  );
  // The list leaves out runs and repeats, which its authors detect by pattern.
  const isPattern = /^(.{1,3})\1+$/su.test(folded) || RUNS.some((run) => run.includes(folded));
  return isPattern || (await commonPasswords).has(folded) ? "password_common" : undefined;
}

const RUNS = ["01234567890123456789", "abcdefghijklmnopqrstuvwxyz", "qwertyuiop", "qwertzuiop", "asdfghjkl"].flatMap(
  (run) => [run, [...run].reverse().join("")],
);
