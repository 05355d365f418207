import type { Scope } from "@/lib/oauth/catalog";
import type { en } from "@/lib/platform/i18n/en";
import type { Translator } from "@/lib/platform/i18n/translator";

export function inWords(t: Translator, { name, description, isSystem }: Scope): string {
  // In a message's key a dot would mean nesting.
  return isSystem ? t(`scopes.${name.replace(".", "_") as keyof typeof en.scopes}`) : (description ?? name);
}
