import { Alert } from "@/components/ui/alert";
import { resumePath } from "@/lib/oauth/authorization/pending";
import { describeRequest } from "@/lib/oauth/authorization/prompts";
import { appAmong, appAtHost } from "@/lib/realms/apps";
import { loginPath } from "@/lib/signin/journey";
import { definePage, redirectTo } from "./page";
import { AccessRequest, DecisionButtons } from "./parts/access-request";
import { PostForm } from "./parts/post-form";
import { SheetLink } from "./parts/sheet";

export const consentPage = definePage("consent.pageTitle", async (page) => {
  const { realm, peer, t, param, journey } = page;
  const ticket = param("request") ?? "-";
  const request = await describeRequest(realm, peer, ticket);
  const session = await page.session();
  if (!request?.isAsShown || !session) redirectTo(resumePath(ticket));

  // A client must not ask under the brand of an app that is not its own.
  const own = appAmong(realm, peer.host, request.apps);
  if (journey.org !== request.organization || journey.app !== own?.slug || (appAtHost(realm, peer.host) ?? own) !== own)
    redirectTo(realm.origin + resumePath(ticket));
  return (
    <AccessRequest request={request} userName={session.user.userName}>
      <p className="border-t pt-4 text-muted">{t("consent.returnsTo", { host: request.returnsTo })}</p>
      {request.isDynamic && request.staysOnDevice && <Alert tone="warn">{t("consent.onDevice")}</Alert>}
      <PostForm to="consent" actsFor={session} values={{ request: ticket }}>
        <DecisionButtons />
      </PostForm>
      <SheetLink href={loginPath({ ...journey, org: undefined, next: resumePath(ticket) })}>
        {t("consent.switchAccount")}
      </SheetLink>
    </AccessRequest>
  );
});
