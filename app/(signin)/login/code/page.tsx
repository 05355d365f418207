import { CodeField, EmailField } from "@/components/signin/fields";
import { CanMakePasskeys } from "@/components/signin/passkey-button";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { currentVisit } from "@/lib/server/next/visit";
import { readTyped } from "@/lib/signin/form-feedback";
import { pathOn } from "@/lib/signin/journey";
import { CODE_MINUTES } from "@/lib/signin/mail/code";

export const generateMetadata = titleFrom("byMail.codeTitle");

export default async function MailCodePage() {
  const { realm, t, journey, cookies } = await currentVisit();
  return (
    <Sheet title={t("byMail.codeTitle")} lead={t("byMail.codeLead", { minutes: CODE_MINUTES })}>
      <PostForm to="email-otp/login">
        <CanMakePasskeys />
        <EmailField initial={readTyped(realm, cookies)?.values.email} />
        <CodeField label={t("byMail.codeLabel")} name="code" />
        <Submit>{t("login.submit")}</Submit>
      </PostForm>
      <SheetLink href={pathOn("/login/email", journey)}>{t("byMail.again")}</SheetLink>
    </Sheet>
  );
}
