import type { Locale } from "./locale";
import de from "./messages/de.json";
import en from "./messages/en.json";

export { en };

/** Every text that end users read, in ICU message format. Each language must have the keys that English has. */
export const MESSAGES: Record<Locale, typeof en> = { en, de };
