import { Card } from "@/components/signin/frame";
import { Branded, titleFrom } from "@/components/signin/sheet";
import { SignOutForm } from "@/components/signin/sign-out-form";
import { Alert } from "@/components/ui/alert";
import { Button, buttonClass } from "@/components/ui/button";
import { mayUseConsole } from "@/lib/access/callers";
import { describeFactors } from "@/lib/directory/factors/manage";
import { fullName } from "@/lib/directory/users/user";
import { en } from "@/lib/i18n/messages";
import { requireAccount } from "@/lib/server/next/auth";
import { consoleCaller } from "@/lib/server/next/console";
import { currentVisit } from "@/lib/server/next/visit";
import { AppsCard, SessionsCard } from "./access-cards";
import { LinkedAccountsCard, OrganizationsCard } from "./organization-cards";
import { ProfileCard } from "./profile-card";
import { RecoveryNotice } from "./recovery-notice";
import { LinkButton, PostButton, Row, Rows } from "./row";
import { PasskeysCard, SignInCard, TrustedCard } from "./security-cards";

export const generateMetadata = titleFrom("account.title");

export default async function AccountPage() {
  const { realm, t, param, feedback } = await currentVisit();
  const session = await requireAccount();
  const { user } = session;
  const factors = await describeFactors(realm, realm.db, user.id);
  const done = Object.keys(en.done).find((key): key is keyof typeof en.done => key === param("done"));
  return (
    <Branded isWide>
      <Card title={t("account.title")} lead={t("consent.signedInAs", { user: fullName(user) ?? user.userName })}>
        {done && <Alert tone="good">{t(`done.${done}`)}</Alert>}
        {feedback && <Alert tone="bad">{t(`formErrors.${feedback.error}`)}</Alert>}
        <RecoveryNotice userId={user.id} />
        {user.deletionDueAt && <Alert tone="warn">{t("account.deletionDue", { date: user.deletionDueAt })}</Alert>}
        <div className="flex flex-wrap gap-2">
          {mayUseConsole(await consoleCaller()) && (
            <a href="/admin" className={buttonClass({ tone: "primary" })}>
              {t("account.console")}
            </a>
          )}
          <SignOutForm className="">
            <Button type="submit">{t("logout.submit")}</Button>
          </SignOutForm>
          {user.deletionDueAt && (
            <PostButton to="deletion/cancel" tone="primary">
              {t("account.keep")}
            </PostButton>
          )}
        </div>
      </Card>
      <ProfileCard session={session} />
      <OrganizationsCard session={session} />
      <PasskeysCard session={session} factors={factors} />
      <SignInCard user={user} factors={factors} />
      <LinkedAccountsCard user={user} />
      <TrustedCard factors={factors} />
      <SessionsCard session={session} />
      <AppsCard userId={user.id} />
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
    </Branded>
  );
}
