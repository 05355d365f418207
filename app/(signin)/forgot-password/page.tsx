import { redirect } from "next/navigation";
import { EmailField } from "@/components/signin/fields";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("byMail.forgotTitle");

export default async function ForgotPasswordPage() {
  const { realm, t, journey } = await currentVisit();
  if (!realm.settings.signIn.passwordReset) redirect(loginPath(journey));
  return (
    <Sheet title={t("byMail.forgotTitle")} lead={t("byMail.forgotLead")}>
      <PostForm to="forgot-password">
        <EmailField autoFocus />
        <Submit>{t("byMail.link")}</Submit>
      </PostForm>
      <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
    </Sheet>
  );
}
