import { createTranslator } from "use-intl/core";
import { LOCALES, type Locale } from "./locale";
import { MESSAGES } from "./messages";

const create = (locale: Locale) =>
  createTranslator({ locale: locale === "en" ? "en-GB" : locale, messages: MESSAGES[locale], timeZone: "UTC" });

export type Translator = ReturnType<typeof create>;

export type MessageKey = Parameters<Translator>[0];

const translators = Object.fromEntries(LOCALES.map((locale) => [locale, create(locale)])) as Record<Locale, Translator>;

export const translator = (locale: Locale) => translators[locale];
