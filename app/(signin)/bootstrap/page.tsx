import { DeadLink } from "@/components/signin/dead-link";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { Button } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { MIN_PASSWORD_LENGTH } from "@/lib/directory/passwords/policy";
import { currentVisit } from "@/lib/server/next/visit";
import { findAdminInvite } from "@/lib/signin/admin-invites";
import { readFeedback } from "@/lib/signin/form-feedback";

export const generateMetadata = titleFrom("bootstrap.title");

export default async function BootstrapPage() {
  const { realm, t, locale, param, cookies } = await currentVisit();
  const token = param("token") ?? "";
  const invite = await findAdminInvite(realm, realm.db, token);
  if (!invite) return <DeadLink />;

  const feedback = readFeedback(realm, param("error"), cookies);
  const errorAt = (field: string) =>
    feedback && (feedback.field ?? "password") === field ? t(`formErrors.${feedback.error}`) : undefined;
  return (
    <Sheet title={t("bootstrap.title")} lead={t("bootstrap.intro", { realm: realm.displayName })}>
      <form method="post" action="/api/account/bootstrap-admin" className="grid gap-4">
        <input type="hidden" name="token" value={token} />
        <input type="hidden" name="ui_locales" value={locale} />
        <InputField
          label={t("bootstrap.email")}
          name="email"
          type="email"
          autoComplete="email"
          defaultValue={invite.email ?? feedback?.values.email}
          readOnly={Boolean(invite.email)}
          error={errorAt("email")}
          required
        />
        <InputField
          label={t("bootstrap.userName")}
          hint={invite.userName ? undefined : t("bootstrap.userNameHint")}
          name="userName"
          autoComplete="username"
          autoCapitalize="none"
          spellCheck={false}
          defaultValue={invite.userName ?? feedback?.values.userName}
          readOnly={Boolean(invite.userName)}
          error={errorAt("userName")}
        />
        <InputField
          label={t("bootstrap.password")}
          hint={t("bootstrap.passwordHint", { min: String(MIN_PASSWORD_LENGTH) })}
          name="password"
          type="password"
          autoComplete="new-password"
          minLength={MIN_PASSWORD_LENGTH}
          error={errorAt("password")}
          required
        />
        <Button type="submit" tone="primary" size="large" className="mt-2">
          {t("bootstrap.submit")}
        </Button>
      </form>
    </Sheet>
  );
}
