import { userAgentFromString } from "next/server";
import { type Translator, translator } from "@/lib/platform/i18n/translator";

export function deviceOf(userAgent: string | null, t: Translator = translator("en")): string {
  const { browser, os } = userAgentFromString(userAgent ?? "");
  if (browser.name && os.name) return t("account.device", { browser: browser.name, system: os.name });
  // Native apps send a name of their own, such as Shop/2.1.
  return browser.name ?? os.name ?? (userAgent?.split(/[/\s]/, 1)[0]?.slice(0, 40) || t("account.unknownDevice"));
}
