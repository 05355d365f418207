export const formatTime = (value: string, locale: string, timeZone?: string) =>
  new Date(value).toLocaleString(locale === "en" ? "en-GB" : locale, {
    dateStyle: "medium",
    timeStyle: "short",
    timeZone,
  });
