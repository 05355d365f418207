import { confusablesMap } from "confusables";

const SCRIPTS = [
  ...["Latin", "Greek", "Cyrillic", "Armenian", "Georgian", "Hebrew", "Arabic", "Thaana", "Ethiopic", "Cherokee"],
  ...["Devanagari", "Bengali", "Gurmukhi", "Gujarati", "Oriya", "Tamil", "Telugu", "Kannada", "Malayalam", "Sinhala"],
  ...["Thai", "Lao", "Tibetan", "Myanmar", "Khmer", "Mongolian", "Tifinagh", "Canadian_Aboriginal"],
];

/** UTS 39 §5.2: Japanese, Korean and Chinese are written in several scripts at once, Latin among them. */
const WRITING_SYSTEMS = [
  ...SCRIPTS.map((script) => [script]),
  ["Latin", "Han", "Hiragana", "Katakana"],
  ["Latin", "Han", "Hangul"],
  ["Latin", "Han", "Bopomofo"],
].map((scripts) => new RegExp(`^[\\p{scx=Common}${scripts.map((name) => `\\p{scx=${name}}`).join("")}]*$`, "u"));

const LISTED = new RegExp(`[${[...SCRIPTS, "Han"].map((name) => `\\p{sc=${name}}`).join("")}]`, "u");

/** Invisible and bidirectional control characters. Joiners and variation selectors have legitimate uses, and are allowed. */
const INVISIBLE = /(?![\u200c\u200d]|\p{Variation_Selector})[\p{C}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}]/u;

/** Look-alikes of Latin letters that the library reads otherwise, or not at all. */
const ALIKE: Record<string, string> = { "0": "o", "1": "l", i: "l", "|": "l", ӏ: "l", ν: "v", ԁ: "d", υ: "u" };

/** Reduces a name to its appearance, so that confusable names compare equal. */
function skeleton(text: string): string {
  const latin = [...text.normalize("NFKD").replace(/\p{M}/gu, "")]
    .map((char) => ALIKE[char] ?? (char < "\x80" ? char : (confusablesMap.get(char) ?? char)))
    .join("")
    .toLowerCase();
  return [...latin]
    .map((char) => ALIKE[char] ?? char)
    .join("")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replaceAll("rn", "m")
    .replaceAll("vv", "w");
}

/** Why a dynamic client may not have this name. */
export function nameProblem(name: string): string | undefined {
  if (INVISIBLE.test(name) || /\p{M}{5}/u.test(name)) return "Must not contain invisible or piled-up characters.";
  const letters = name.normalize("NFKC").replace(/\P{L}/gu, "");
  if (!/[\p{L}\p{N}]/u.test(name)) return "Must contain a letter or a digit.";
  const isOneScript = WRITING_SYSTEMS.some((system) => system.test(letters)) || !LISTED.test(letters);
  return isOneScript ? undefined : "Must not mix scripts, such as Latin and Cyrillic letters.";
}

export function isReserved(name: string, reservedNames: string[]): boolean {
  // Some letters look Latin in one case alone.
  const shapesOf = (text: string) => [text, text.toLowerCase(), text.toUpperCase()].map(skeleton);
  const shapes = shapesOf(name);
  return reservedNames
    .flatMap(shapesOf)
    .some((reserved) => reserved && shapes.some((shape) => shape.includes(reserved)));
}
