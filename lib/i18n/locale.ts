export const LOCALES = ["en", "de"] as const;

export type Locale = (typeof LOCALES)[number];

/** The first language we have, from the app's `ui_locales` and then from the browser's `Accept-Language`. */
export function chooseLocale(uiLocales: string | null | undefined, acceptLanguage?: string): Locale {
  const accepted = (acceptLanguage ?? "")
    .split(",", 30)
    .map((entry) => entry.split(";"))
    .map(([tag = "", weight]) => ({ tag, weight: weight ? Number(weight.trim().slice("q=".length)) : 1 }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
  for (const tag of [...(uiLocales?.split(" ", 30) ?? []), ...accepted.map(({ tag }) => tag)]) {
    const locale = LOCALES.find((candidate) => candidate === tag.trim().split(/[-_]/)[0]?.toLowerCase());
    if (locale) return locale;
  }
  return "en";
}
