import fc from "fast-check";

const AWKWARD_TEXT = [
  ...[
    "",
    " ",
    "\0",
    "a\0b",
    "\uD800",
    "a\uDC00",
    "\r\nx: y",
    "\u202E",
    "İ",
    "ß",
    "😀",
    "\uFEFF",
    "'",
    '"',
    "\\",
    "%",
    "%00",
    "%zz",
    "_",
    "*",
    "$1",
    "{",
    "[",
    "../",
    "//",
    ":",
    "a:b",
    "a@b",
    "<a>",
  ],
  ...[
    "__proto__",
    "constructor",
    "toString",
    "null",
    "-1",
    "0",
    "1e999",
    "99999999999999999999",
    "0000-00-00",
    "9999-12-31T23:59:59Z",
    "2026-02-30",
    "e30.e30.e30",
    "x".repeat(254),
    "é".repeat(1900),
    "(".repeat(3000),
  ],
];

const AWKWARD = [
  ...AWKWARD_TEXT,
  null,
  true,
  -1,
  0,
  1.5,
  2 ** 31,
  2 ** 53,
  [],
  [[]],
  [null],
  {},
  { toString: 1 },
  JSON.parse('{"__proto__": {"a": 1}}'),
  { "\0": "\uD800" },
  Array(300).fill("a"),
];

export const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 10);
export const SEED = Number(process.env.FUZZ_SEED ?? fc.readConfigureGlobal().seed);

/** Seeded choices, other ones for each name. `FUZZ_SEED` tries others still. */
export function chance(name = "") {
  let state = [...name].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), SEED);
  function next() {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  }
  const pick = (items) => items[Math.floor(next() * items.length)];

  /** The same, but for one part of it. */
  function spoil(value) {
    const keys = typeof value === "object" && value ? Object.keys(value) : [];
    if (!keys.length || next() < 0.05)
      return typeof value === "string" && next() < 0.6 ? spoilText(value) : pick(AWKWARD);
    const key = pick(keys);
    return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: spoil(value[key]) });
  }

  function spoilText(text) {
    const [at, length] = [Math.floor(next() * (text.length + 1)), pick([0, 0, 1, 5, text.length])];
    return text.slice(0, at) + pick(AWKWARD_TEXT) + text.slice(at + length);
  }
  return { next, pick, spoil, spoilText };
}

/** Percent-encodes anything, also what is not well-formed. */
export const encoded = (value) =>
  encodeURIComponent(Buffer.from(typeof value === "string" ? value : JSON.stringify(value)).toString());
export const queryOf = (fields) =>
  Object.entries(Object(fields))
    .flatMap(([name, value]) => (value === undefined ? [] : `${encoded(name)}=${encoded(value)}`))
    .join("&");
