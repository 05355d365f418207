import { isErrorValue } from "@/lib/directory/sheets/columns";

/** Keycloak's `${…}` and keycloak-config-cli's `$(…)`. One may have another inside it. */
export const PLACEHOLDER =
  /\$\{((?:[^{}]|\{[^{}]*\}){1,2000})\}|\$\(([a-z_][\w.-]*(?::(?:[^()]|\([^()]*\)){0,2000})?)\)/gi;

/** The keycloak-config-cli lookups that would read files, fetch URLs or run scripts. */
export const OTHER_LOOKUP = /^(file|url|urlDecoder|urlEncoder|base64Decoder|base64Encoder|properties|script|sys|xml):/;

/** Whether a placeholder's content names a lookup. A random secret may contain `$(abc)`, but hardly `$(env:abc)`. */
export const namesLookup = (inner: string) => inner.startsWith("env:") || OTHER_LOOKUP.test(inner);

export const isOnlyPlaceholders = (text: string) => !text.trim().replace(PLACEHOLDER, "");

/** Whether a secret contains a placeholder among other text. */
export const hasPlaceholder = (secret: string) =>
  secret.includes("${") || [...secret.matchAll(PLACEHOLDER)].some(([, , inner = ""]) => namesLookup(inner));

const MASKS = [
  /^[*＊∗•●·#?x.…_–— -]+$/i,
  // Some exports leave a few characters at either end.
  /^.{0,4}[*•●]{4,}.{0,4}$/,
  /^[[<(*_ ]*(redacted|hidden|masked|filtered|encrypted|unchanged|not set|none|null|n\/a)[\]>)*_ ]*$/i,
];

/** Whether `secret` is a mask or placeholder that an export writes instead of the real one. Anyone could guess such a value. */
export function isPlaceholder(secret: string): boolean {
  const text = secret.replace(/^[\s']+|[\u200B\uFEFF]/g, "").trimEnd();
  return MASKS.some((mask) => mask.test(text)) || isErrorValue(text) || isOnlyPlaceholders(text);
}
