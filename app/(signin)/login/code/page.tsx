import { CodeField, EmailField } from "@/components/signin/fields";
import { CanMakePasskeys } from "@/components/signin/passkey-button";
import { endpointAt, PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { Button } from "@/components/ui/button";
import { currentVisit } from "@/lib/server/next/visit";
import { readTyped } from "@/lib/signin/form-feedback";
import { loginPath } from "@/lib/signin/journey";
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
        <Button type="submit" size="large" formAction={endpointAt("email-otp/request")} formNoValidate>
          {t("byMail.again")}
        </Button>
      </PostForm>
      <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
    </Sheet>
  );
}
