import { Check } from "lucide-react";
import { redirect } from "next/navigation";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { Button, linkClass } from "@/components/ui/button";
import { resumePath } from "@/lib/oauth/authorization/pending";
import { describeRequest } from "@/lib/oauth/authorization/prompts";
import type { Scope } from "@/lib/oauth/catalog";
import type { en } from "@/lib/platform/i18n/en";
import type { Translator } from "@/lib/platform/i18n/translator";
import { currentSession } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { formProof } from "@/lib/sessions/session";
import { loginPath } from "@/lib/signin/login-form";

export const generateMetadata = titleFrom("consent.pageTitle");

export default async function ConsentPage() {
  const { realm, t, locale, param } = await currentVisit();
  const ticket = param("request") ?? "-";
  const request = await describeRequest(realm, ticket);
  const session = await currentSession();
  if (!request || !session) redirect(resumePath(ticket));

  const app = request.clientName;
  return (
    <Sheet title={t("consent.title", { app })} lead={t("consent.signedInAs", { user: session.user.userName })}>
      <section className="grid gap-3">
        <h2 className="font-medium">{t("consent.wants", { app })}</h2>
        <ul className="grid gap-2.5">
          {[
            ...(request.scopes.length ? request.scopes.map((scope) => inWords(t, scope)) : [t("scopes.openid")]),
            ...request.apis.map((api) => t("consent.useApi", { api: api.displayName })),
          ].map((line) => (
            <li key={line} className="flex gap-2.5">
              <Check className="mt-0.5 text-good" />
              {line}
            </li>
          ))}
        </ul>
      </section>
      <p className="border-t pt-4 text-muted">{t("consent.returnsTo", { host: request.returnsTo })}</p>
      <form method="post" action="/api/account/consent" className="grid grid-cols-2 gap-3">
        <input type="hidden" name="request" value={ticket} />
        <input type="hidden" name="proof" value={formProof(realm, session.sid)} />
        <input type="hidden" name="ui_locales" value={locale} />
        <Button type="submit" name="decision" value="deny" size="large">
          {t("consent.deny")}
        </Button>
        <Button type="submit" name="decision" value="allow" size="large" tone="primary">
          {t("consent.allow")}
        </Button>
      </form>
      <a
        href={loginPath({ next: resumePath(ticket), ui_locales: locale })}
        className={`${linkClass} justify-self-center`}
      >
        {t("consent.switchAccount")}
      </a>
    </Sheet>
  );
}

function inWords(t: Translator, { name, description, isSystem }: Scope): string {
  // In a message's key a dot would mean nesting.
  return isSystem ? t(`scopes.${name.replace(".", "_") as keyof typeof en.scopes}`) : (description ?? name);
}
