import { loginPath } from "@/lib/signin/journey";
import { definePage, redirectTo } from "./page";
import { EmailField } from "./parts/fields";
import { PostForm, Submit } from "./parts/post-form";
import { Sheet, SheetLink } from "./parts/sheet";

export const forgotPasswordPage = definePage("byMail.forgotTitle", ({ realm, t, journey }) => {
  if (!realm.settings.signIn.passwordReset) redirectTo(loginPath(journey));
  return (
    <Sheet title={t("byMail.forgotTitle")} lead={t("byMail.forgotLead")}>
      <PostForm to="forgot-password">
        <EmailField autoFocus />
        <Submit>{t("byMail.link")}</Submit>
      </PostForm>
      <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
    </Sheet>
  );
});
