import { and, isNull, ne, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { groups, serviceAccounts } from "@/db/realm/principals";
import { fieldError } from "@/lib/platform/errors";

/** Characters that render as nothing or as a blank, or that change the text's direction. */
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\u2800]/gu;

const JOINING = ["Arabic", "Syriac", "Mongolian", "Devanagari", "Bengali", "Gurmukhi", "Gujarati", "Oriya", "Tamil"]
  .concat("Telugu", "Kannada", "Malayalam", "Sinhala", "Myanmar", "Khmer")
  .map((script) => `\\p{scx=${script}}`)
  .join("");

/** Persian and Indic spelling need joiners, and so do emoji, which also have a selector for their colour form. */
const NEEDED = new RegExp(
  [
    `(?<=[${JOINING}])(?:\\u200c(?=[${JOINING}])|\\u200d)`,
    "(?<=\\p{Extended_Pictographic}\\p{Emoji_Modifier}?\\ufe0f?)\\u200d(?=\\p{Extended_Pictographic})",
    "(?<=\\p{Extended_Pictographic})\\ufe0f",
    "\\ufe0f(?=\\u20e3)",
  ].join("|"),
  "gu",
);

/** Letters that common fonts draw alike: in each column a Latin, a Cyrillic and a Greek one, or a space for none. */
const ALPHABETS = [
  "ABCEHIJKMNOPSTXYZacdehijlopqsvwxy",
  "АВСЕНІЈКМ ОРЅТХУ асԁеһіјӏорԛѕѵԝху",
  "ΑΒ ΕΗΙͿΚΜΝΟΡ ΤΧΥΖα    ιϳ ορ  ν  γ",
];

const COLUMNS = new Map(ALPHABETS.flatMap((letters) => [...letters].map((letter, column) => [letter, column])));

export const hasInvisible = (name: string) => name.replace(NEEDED, "").search(INVISIBLE) >= 0 || /^\p{M}/u.test(name);

export const HAS_INVISIBLE = "Must not contain invisible characters, such as a zero-width space or a direction mark.";

export function assertVisible(field: string, name: string): void {
  if (hasInvisible(name)) throw fieldError(field, HAS_INVISIBLE);
}

/** The spellings that are confusable with `name`. There are few, so each can be looked up by index. */
export function confusablesOf(name: string): string[] {
  const plain = name.normalize("NFKC").replace(INVISIBLE, "").replace(/\s+/g, " ");
  const inAlphabet = (letters: string) =>
    plain.replace(/\p{L}/gu, (letter) => letters[COLUMNS.get(letter) ?? -1]?.trim() || letter);
  return [...new Set([name, plain, plain.normalize("NFD"), ...ALPHABETS.map(inAlphabet)])];
}

const TABLES = {
  group: { table: groups, isPresent: isNull(groups.deletedAt) },
  "service account": { table: serviceAccounts, isPresent: undefined },
};

/** Call only for a new or changed name, so that an entity that already has a confusable name can still be edited. */
export async function assertDistinctName(
  db: Database,
  kind: keyof typeof TABLES,
  { id = "", name }: { id?: string; name: string },
  field = "name",
): Promise<void> {
  assertVisible(field, name);
  const { table, isPresent } = TABLES[kind];
  const key = sql`lower(${table.name})`;
  const isConfusable = sql`${key} = any(array(select lower(unnest(${sql.param(confusablesOf(name))}::text[]))))`;
  // The unique index reports an identical name.
  if (await db.$count(table, and(isConfusable, ne(key, sql`lower(${name})`), ne(table.id, id), isPresent)))
    throw fieldError(field, `Another ${kind} has a name that looks the same.`, "already_exists");
}
