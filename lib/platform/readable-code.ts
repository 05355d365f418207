import { randomInt } from "node:crypto";

/** Omits the characters that are easily misread or misheard. */
const ALPHABET = "abcdefghjkmnpqrstvwxyz23456789";

/** A code that people type or read aloud, such as `k7mq-x2fd`. Each block holds about 19.6 bits. */
export function readableCode(blocks: number): string {
  const block = () => Array.from({ length: 4 }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");
  return Array.from({ length: blocks }, block).join("-");
}

/** Normalises a code, whatever case, spaces and dashes it was typed or pasted with. */
export const plainCode = (typed: string) =>
  typed
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^a-z0-9]/g, "");
