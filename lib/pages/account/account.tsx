import { Card, Frame } from "@/components/signin/frame";
import { Alert } from "@/components/ui/alert";
import { buttonClass } from "@/components/ui/button";
import { callerOfSession, mayUseConsole } from "@/lib/access/callers";
import { describeFactors } from "@/lib/directory/factors/manage";
import { fullName } from "@/lib/directory/users/user";
import { requireAccount, taskOf } from "../guards";
import { definePage } from "../page";
import { appsCard, sessionsCard } from "./access-cards";
import { linkedAccountsCard, organizationsCard } from "./organization-cards";
import { doneNotice, taskNotice } from "./outcome-notice";
import { profileCard } from "./profile-card";
import { recoveryNotice } from "./recovery-notice";
import { LinkButton, PostButton, Row, Rows, SignedIn } from "./row";
import { PasskeysCard, SignInCard, TrustedCard } from "./security-cards";

export const accountPage = definePage("account.title", async (page) => {
  const { realm, peer, t, feedback } = page;
  const session = await requireAccount(page);
  const { user } = session;
  const factors = await describeFactors(realm, realm.db, user.id);
  const task = taskOf(page, session);
  return (
    <SignedIn value={session}>
      <Frame {...page.brand} isWide>
        <Card title={t("account.title")} lead={t("consent.signedInAs", { user: fullName(user) ?? user.userName })}>
          {!feedback && doneNotice(page, session)}
          {taskNotice(page, session, task)}
          {feedback && <Alert tone="bad">{t(`formErrors.${feedback.error}`)}</Alert>}
          {await recoveryNotice(page, session)}
          {user.deletionDueAt && <Alert tone="warn">{t("account.deletionDue", { date: user.deletionDueAt })}</Alert>}
          <div className="flex flex-wrap gap-2">
            {mayUseConsole(await callerOfSession(realm, peer, session)) && (
              <a href="/admin" className={buttonClass({ tone: "primary" })}>
                {t("account.console")}
              </a>
            )}
            <PostButton to="logout">{t("logout.submit")}</PostButton>
            {user.deletionDueAt && (
              <PostButton to="deletion/cancel" tone="primary">
                {t("account.keep")}
              </PostButton>
            )}
          </div>
        </Card>
        {await profileCard(page, session, task)}
        {await organizationsCard(page, session)}
        <PasskeysCard session={session} factors={factors} />
        <SignInCard user={user} factors={factors} />
        {await linkedAccountsCard(page, session)}
        <TrustedCard factors={factors} />
        {await sessionsCard(page, session)}
        {await appsCard(page, session)}
        <Card as="h2" title={t("account.data")}>
          <Rows>
            <Row title={t("account.download")} detail={t("account.downloadAbout")}>
              <PostButton to="export" about={t("account.data")}>
                {t("setup.download")}
              </PostButton>
            </Row>
            {!user.deletionDueAt && (
              <Row
                title={t("account.delete")}
                detail={t("account.deleteAbout", { days: realm.settings.accountDeletion.graceDays })}
              >
                <LinkButton path="/account/delete" tone="danger" about={t("account.title")}>
                  {t("account.deleteShort")}
                </LinkButton>
              </Row>
            )}
          </Rows>
        </Card>
      </Frame>
    </SignedIn>
  );
});
