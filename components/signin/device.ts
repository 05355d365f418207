import { browserAndSystem } from "@/lib/platform/device";
import { type Translator, translator } from "@/lib/platform/i18n/translator";

export function deviceOf(userAgent: string | null, t: Translator = translator("en")): string {
  const { browser, system } = browserAndSystem(userAgent ?? "");
  if (browser && system) return t("account.device", { browser, system });
  return browser || system || t("account.unknownDevice");
}
