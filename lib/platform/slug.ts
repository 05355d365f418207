/** The ASCII words of a name, without accents and joined by hyphens. Empty if it has none. Browsers run this too. */
export function slugFrom(text: string, max?: number): string {
  const words = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  return (words ?? []).join("-").slice(0, max).replace(/-$/, "");
}
