import { Button } from "@/components/ui/button";
import { readTyped } from "@/lib/signin/form-feedback";
import { loginPath } from "@/lib/signin/journey";
import { CODE_MINUTES } from "@/lib/signin/mail/code";
import { definePage } from "../page";
import { CodeField, EmailField } from "../parts/fields";
import { endpointAt, PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export const mailCodePage = definePage("byMail.codeTitle", ({ realm, t, journey, cookies }) => {
  return (
    <Sheet title={t("byMail.codeTitle")} lead={t("byMail.codeLead", { minutes: CODE_MINUTES })}>
      <PostForm to="email-otp/login" signsIn>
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
});
