/** Keycloak's `${…}` and keycloak-config-cli's `$(…)`. One may have another inside it. */
export const PLACEHOLDER =
  /\$\{((?:[^{}]|\{[^{}]*\}){1,2000})\}|\$\(([a-z_][\w.-]*(?::(?:[^()]|\([^()]*\)){0,2000})?)\)/gi;

/** These would read files, fetch addresses or run scripts. */
export const OTHER_LOOKUP = /^(file|url|urlDecoder|urlEncoder|base64Decoder|base64Encoder|properties|script|sys|xml):/;

/** Of what is between a placeholder's brackets. A random secret may have `$(abc)` in it, and hardly `$(env:abc)`. */
export const namesLookup = (inner: string) => inner.startsWith("env:") || OTHER_LOOKUP.test(inner);

export const isOnlyPlaceholders = (text: string) => !text.trim().replace(PLACEHOLDER, "");

/** For a secret that has other text too. */
export const hasPlaceholder = (secret: string) =>
  secret.includes("${") || [...secret.matchAll(PLACEHOLDER)].some(([, , inner = ""]) => namesLookup(inner));

const MASKS = [
  /^[*＊∗•●·#?x.…_–— -]+$/i,
  // Some exports leave a few characters at either end.
  /^.{0,4}[*•●]{4,}.{0,4}$/,
  /^[[<(*_ ]*(redacted|hidden|masked|filtered|encrypted|unchanged|not set|none|null|n\/a)[\]>)*_ ]*$/i,
  // A spreadsheet's error values.
  /^#(name\?|n\/a|(value|ref|num|null|div\/0|spill|error)!)$/i,
];

/** Whether this is what an export writes where it does not give the secret. Anyone could guess it. */
export function isPlaceholder(secret: string): boolean {
  const text = secret.replace(/^[\s']+|[\u200B\uFEFF]/g, "").trimEnd();
  return MASKS.some((mask) => mask.test(text)) || isOnlyPlaceholders(text);
}
