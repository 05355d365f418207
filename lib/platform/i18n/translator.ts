import { createTranslator } from "use-intl/core";
import { de } from "./de";
import { en } from "./en";
import type { Locale } from "./locale";

const create = (locale: string, messages: typeof en) => createTranslator({ locale, messages, timeZone: "UTC" });

const translators = { en: create("en-GB", en), de: create("de", de) };

export type Translator = typeof translators.en;

export const translator = (locale: Locale): Translator => translators[locale];
