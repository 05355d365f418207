import { Button } from "@/components/ui/button";
import { loginPath } from "@/lib/signin/journey";
import { definePage, redirectTo } from "../page";
import { EmailField } from "../parts/fields";
import { endpointAt, PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export const mailLoginPage = definePage("byMail.title", ({ realm, t, journey }) => {
  const { magicLink, emailCode } = realm.settings.signIn;
  if (!magicLink && !emailCode) redirectTo(loginPath(journey));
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
});
