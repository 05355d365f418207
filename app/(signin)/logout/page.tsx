import { Sheet, titleFrom } from "@/components/signin/sheet";
import { SignOutForm } from "@/components/signin/sign-out-form";
import { Button, buttonClass } from "@/components/ui/button";
import { currentSession } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";

import { loginPath } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("logout.submit");

export default async function LogoutPage() {
  const { brand, t, param, journey } = await currentVisit();
  const session = await currentSession();
  if (!session) {
    return (
      <Sheet title={t("logout.doneTitle")} lead={t("logout.done")}>
        <a href={loginPath(journey)} className={buttonClass({ size: "large" })}>
          {t("logout.signInAgain")}
        </a>
      </Sheet>
    );
  }
  return (
    <Sheet title={t("logout.title")} lead={t("logout.question", { realm: brand.name, user: session.user.userName })}>
      <SignOutForm request={param("request")} className="grid gap-3">
        <Button type="submit" tone="primary" size="large">
          {t("logout.submit")}
        </Button>
        <a href="/account" className={buttonClass({ size: "large" })}>
          {t("logout.cancel")}
        </a>
      </SignOutForm>
    </Sheet>
  );
}
