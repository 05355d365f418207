import type { en } from "@/lib/i18n/messages";
import type { Translator } from "@/lib/i18n/translator";
import type { Scope } from "@/lib/oauth/catalog";

export function inWords(t: Translator, { name, description, isSystem }: Scope): string {
  // In a message's key a dot would mean nesting.
  return isSystem ? t(`scopes.${name.replace(".", "_") as keyof typeof en.scopes}`) : (description ?? name);
}
