import { type Translator, translator } from "@/lib/i18n/translator";
import { browserAndSystem } from "@/lib/platform/device";

export function deviceOf(userAgent: string | null, t: Translator = translator("en")): string {
  const { browser, system } = browserAndSystem(userAgent ?? "");
  if (browser && system) return t("account.device", { browser, system });
  return browser || system || t("account.unknownDevice");
}
