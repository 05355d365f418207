import { createHash } from "node:crypto";
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { foldCase } from "@/lib/platform/validation";

export interface List {
  size: number;
  has(value: string): boolean;
}

/** Splits a line at the column separators of published lists and of spreadsheet exports. */
const wordsOf = (line: string) => line.replace(/(^|\s)#.*/, "").split(/[\s,;"']+/);

const linesOf = (text: string) => text.split(/\r\n?|\n/).filter((line) => !/^\s*;/.test(line));

/** An address as a number. IPv4 is converted to IPv4-mapped IPv6, so that one list holds both kinds. */
function numberOf(text: string): bigint {
  const address = ipaddr.parse(text);
  const parts = (address instanceof ipaddr.IPv4 ? address.toIPv4MappedAddress() : address).parts;
  return parts.reduce((sum, part) => (sum << 16n) | BigInt(part), 0n);
}

function spanOf(word: string): [bigint, bigint] | undefined {
  const [, address = "", prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(word) ?? [];
  const width = { 4: 32, 6: 128 }[isIP(address)];
  if (!width || Number(prefix ?? 0) > width) return undefined;
  const free = (1n << BigInt(width - Number(prefix ?? width))) - 1n;
  return [numberOf(address) & ~free, numberOf(address) | free];
}

/** Builds a list from the first IP address or CIDR range of each line. */
export function addressList(text: string): List {
  const spans = linesOf(text).flatMap((line) =>
    wordsOf(line)
      .map(spanOf)
      .filter((span) => span !== undefined)
      .slice(0, 1),
  );
  spans.sort(([a], [b]) => (a < b ? -1 : 1));
  // Extend each range to the highest end so far, so that a lookup needs only the last range starting at or before the address.
  let reach = -1n;
  for (const span of spans) reach = span[1] = span[1] > reach ? span[1] : reach;
  return {
    size: spans.length,
    has(address) {
      if (!ipaddr.isValid(address)) return false;
      const value = numberOf(address);
      let [low, high] = [0, spans.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((spans[middle]?.[0] ?? 0n) <= value) low = middle + 1;
        else high = middle;
      }
      return value <= (spans[low - 1]?.[1] ?? -1n);
    },
  };
}

/** Builds a list from the first email address of each line, or the SHA-1 or SHA-256 of a lower-case address. */
export function emailList(text: string): List {
  const isEntry = (word: string) => /^[^@]+@[^@]+$|^[\da-f]{40}$|^[\da-f]{64}$/.test(word);
  const entries = new Set(
    linesOf(text).flatMap((line) =>
      foldCase(line)
        .split(/[\s,;:"]+/)
        .filter(isEntry)
        .slice(0, line.startsWith("#") ? 0 : 1),
    ),
  );
  const hashed = (email: string) =>
    ["sha1", "sha256"].map((algorithm) => createHash(algorithm).update(email).digest("hex"));
  return {
    size: entries.size,
    has: (email) => [foldCase(email), ...hashed(foldCase(email))].some((form) => entries.has(form)),
  };
}
