import { Sheet, titleFrom } from "@/components/signin/sheet";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { describeNext } from "@/lib/oauth/authorization/prompts";
import { currentVisit } from "@/lib/server/next/visit";
import { readFeedback } from "@/lib/signin/form-feedback";

export const generateMetadata = titleFrom("login.title");

export default async function LoginPage() {
  const { realm, t, locale, param, cookies } = await currentVisit();
  const request = await describeNext(realm, param("next"));
  const feedback = readFeedback(realm, param("error"), cookies);
  const userName = feedback?.values.username ?? request?.loginHint;
  return (
    <Sheet title={t("login.title")} lead={request && t("login.toContinue", { app: request.clientName })}>
      {feedback && <Alert tone="bad">{t(`formErrors.${feedback.error}`)}</Alert>}
      <form method="post" action="/api/account/login" className="grid gap-4">
        <input type="hidden" name="next" value={param("next") ?? ""} />
        <input type="hidden" name="ui_locales" value={locale} />
        <InputField
          label={t("login.userName")}
          name="username"
          autoComplete="username"
          autoCapitalize="none"
          spellCheck={false}
          defaultValue={userName}
          autoFocus={!userName}
          required
        />
        <InputField
          label={t("login.password")}
          name="password"
          type="password"
          autoComplete="current-password"
          autoFocus={Boolean(userName)}
          required
        />
        <Button type="submit" tone="primary" size="large" className="mt-2">
          {t("login.submit")}
        </Button>
      </form>
    </Sheet>
  );
}
