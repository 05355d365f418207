const MAX_DEPTH = 8;

/** Why untrusted JSON cannot be stored, if it cannot. PostgreSQL refuses a NUL and half a surrogate pair. */
export function jsonProblem(value: unknown, maxBytes: number): string | undefined {
  let level = [value];
  for (let depth = 0; level.length; depth++) {
    if (depth > MAX_DEPTH) return `Nest at most ${MAX_DEPTH} levels deep.`;
    if (level.some((item) => typeof item === "string" && (item.includes("\0") || /\p{Cs}/u.test(item))))
      return "Must not contain a NUL character or a broken surrogate.";
    level = level.flatMap((item) => (item && typeof item === "object" ? Object.entries(item).flat() : []));
  }
  return Buffer.byteLength(JSON.stringify(value)) > maxBytes ? `Use at most ${maxBytes / 1024} KB.` : undefined;
}
