import { redirect } from "next/navigation";
import { EmailField } from "@/components/signin/fields";
import { endpointAt, PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { Button } from "@/components/ui/button";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("byMail.title");

export default async function MailLoginPage() {
  const { realm, t, journey } = await currentVisit();
  const { magicLink, emailCode } = realm.settings.signIn;
  if (!magicLink && !emailCode) redirect(loginPath(journey));
  return (
    <Sheet title={t("byMail.title")} lead={t("byMail.lead")}>
      <PostForm to={magicLink ? "magic-link/request" : "email-otp/request"}>
        <EmailField autoFocus />
        <Submit>{t(magicLink ? "byMail.link" : "byMail.code")}</Submit>
        {magicLink && emailCode && (
          <Button type="submit" size="large" formAction={endpointAt("email-otp/request")}>
            {t("byMail.code")}
          </Button>
        )}
      </PostForm>
      <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
    </Sheet>
  );
}
