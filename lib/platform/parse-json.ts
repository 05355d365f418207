import { AppError } from "./errors";

export interface JsonLimits {
  depth: number;
  /** The most entries in one array or object. */
  entries: number;
  /** The most values in the whole document. */
  values: number;
}

/** The limits are low because validation takes half a kilobyte of memory for each invalid value. */
export const JSON_LIMITS: JsonLimits = { depth: 32, entries: 100_000, values: 200_000 };

const tooMany = (max: number, what: string) =>
  new AppError("invalid_input", `Use at most ${max.toLocaleString("en")} ${what}.`);

export const tooDeep = (max: number) => new AppError("invalid_input", `Nest at most ${max} levels deep.`);
export const tooManyEntries = (max: number) => tooMany(max, "entries in a list or an object");
export const tooManyValues = (max: number) => tooMany(max, "values in all");

/**
 * Refuses JSON by its depth and counts, without building any of it: parsed, two bytes of text can take sixty of memory.
 * Whether the text is valid is left to the parser.
 */
export function assertJsonFits(text: string, limits = JSON_LIMITS): void {
  /** The entries so far of each list and object that is open. */
  const open: number[] = [];
  let values = 1;
  let awaitsEntry = false;
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at);
    if (char <= " ") continue;
    const closes = char === "]" || char === "}";
    if (awaitsEntry && !closes) {
      const entries = (open.pop() ?? 0) + 1;
      if (entries > limits.entries) throw tooManyEntries(limits.entries);
      if (++values > limits.values) throw tooManyValues(limits.values);
      open.push(entries);
    }
    const opens = char === "[" || char === "{";
    awaitsEntry = opens || char === ",";
    if (opens && open.push(0) > limits.depth) throw tooDeep(limits.depth);
    if (closes) open.pop();
    else if (char === '"') at = endOfString(text, at);
  }
}

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at;
}

/** `JSON.parse` for text that someone else wrote. It throws an `AppError` for a limit, and a `SyntaxError` as usual. */
export function parseJson(text: string, limits = JSON_LIMITS): unknown {
  assertJsonFits(text, limits);
  return JSON.parse(text);
}

/** Checks the JSON limits of a JWT's header and payload. Call it before a library parses them. */
export function assertJwtFits(token: string): void {
  for (const part of token.split(".", 2)) assertJsonFits(Buffer.from(part, "base64url").toString());
}
