import { Check } from "lucide-react";
import { redirect } from "next/navigation";
import { PostForm } from "@/components/signin/post-form";
import { inWords } from "@/components/signin/scope-words";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { Button } from "@/components/ui/button";
import { resumePath } from "@/lib/oauth/authorization/pending";
import { describeRequest } from "@/lib/oauth/authorization/prompts";
import { appAmong, appAtHost } from "@/lib/realms/apps";
import { currentSession } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("consent.pageTitle");

export default async function ConsentPage() {
  const { realm, peer, t, param, journey } = await currentVisit();
  const ticket = param("request") ?? "-";
  const request = await describeRequest(realm, ticket);
  const session = await currentSession();
  if (!request || !session) redirect(resumePath(ticket));

  // A client must not ask under the brand of an app that is not its own.
  const own = appAmong(realm, peer.host, request.apps);
  if (journey.app !== own?.slug || (appAtHost(realm, peer.host) ?? own) !== own)
    redirect(realm.issuer + resumePath(ticket));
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
      <PostForm
        to="consent"
        actsFor={{ id: session.sid }}
        values={{ request: ticket }}
        className="grid grid-cols-2 gap-3"
      >
        <Button type="submit" name="decision" value="deny" size="large">
          {t("consent.deny")}
        </Button>
        <Button type="submit" name="decision" value="allow" size="large" tone="primary">
          {t("consent.allow")}
        </Button>
      </PostForm>
      <SheetLink href={loginPath({ ...journey, next: resumePath(ticket) })}>{t("consent.switchAccount")}</SheetLink>
    </Sheet>
  );
}
