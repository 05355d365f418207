import { Sheet, titleFrom } from "@/components/signin/sheet";
import { SignOutForm } from "@/components/signin/sign-out-form";
import { Button, buttonClass } from "@/components/ui/button";
import { Facts } from "@/components/ui/facts";
import { mayUseConsole } from "@/lib/access/callers";
import { requireSession } from "@/lib/server/next/auth";
import { consoleCaller } from "@/lib/server/next/console";
import { currentVisit } from "@/lib/server/next/visit";

export const generateMetadata = titleFrom("account.title");

export default async function AccountPage() {
  const { t } = await currentVisit();
  const { user } = await requireSession();
  return (
    <Sheet title={t("account.title")}>
      <Facts
        facts={{
          [t("account.name")]: user.name,
          [t("account.userName")]: user.userName,
          [t("account.email")]: user.email,
        }}
      />
      <SignOutForm className="grid gap-3">
        {mayUseConsole(await consoleCaller()) && (
          <a href="/admin" className={buttonClass({ tone: "primary", size: "large" })}>
            {t("account.console")}
          </a>
        )}
        <Button type="submit" size="large">
          {t("logout.submit")}
        </Button>
      </SignOutForm>
    </Sheet>
  );
}
