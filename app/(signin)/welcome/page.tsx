import { DeadLink } from "@/components/signin/dead-link";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { Button } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { MIN_PASSWORD_LENGTH } from "@/lib/directory/passwords/policy";
import { findUserLink } from "@/lib/directory/users/links";
import { currentVisit } from "@/lib/server/next/visit";
import { readFeedback } from "@/lib/signin/form-feedback";

export const generateMetadata = titleFrom("login.title");

export default async function WelcomePage() {
  const { realm, t, locale, param, cookies } = await currentVisit();
  const token = param("token") ?? "";
  const link = await findUserLink(realm, realm.db, token);
  if (!link) return <DeadLink />;

  const setsPassword = link.purpose !== "sign_in";
  const feedback = readFeedback(realm, param("error"), cookies);
  return (
    <Sheet
      title={t(setsPassword ? "welcome.title" : "login.title")}
      lead={t(`welcome.${link.purpose}`, { user: link.user.userName })}
    >
      <form method="post" action="/api/account/welcome" className="grid gap-4">
        <input type="hidden" name="token" value={token} />
        <input type="hidden" name="next" value={param("next") ?? ""} />
        <input type="hidden" name="ui_locales" value={locale} />
        {setsPassword && (
          <>
            <InputField label={t("bootstrap.userName")} autoComplete="username" value={link.user.userName} readOnly />
            <InputField
              label={t("welcome.password")}
              hint={t("bootstrap.passwordHint", { min: String(MIN_PASSWORD_LENGTH) })}
              name="password"
              type="password"
              autoComplete="new-password"
              minLength={MIN_PASSWORD_LENGTH}
              error={feedback && t(`formErrors.${feedback.error}`)}
              autoFocus
              required
            />
          </>
        )}
        <Button type="submit" tone="primary" size="large" className="mt-2">
          {t(setsPassword ? "welcome.submit" : "login.submit")}
        </Button>
      </form>
    </Sheet>
  );
}
