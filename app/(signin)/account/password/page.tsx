import { NewPasswordField, WhoseField } from "@/components/signin/fields";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { InputField } from "@/components/ui/field";
import { accountPath } from "@/lib/account/endpoint";
import { loadFactors } from "@/lib/directory/factors/held";
import { requireAccount } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { pathOn } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("account.passwordTitle");

export default async function PasswordPage() {
  const { realm, t, journey, errorAt } = await currentVisit();
  const session = await requireAccount();
  const { hasPassword } = await loadFactors(realm.db, session.userId);
  if (!hasPassword) await requireAccount("recent");
  return (
    <Sheet title={t("account.passwordTitle")} lead={t("account.passwordLead")}>
      <PostForm to="password" actsFor={session}>
        <WhoseField userName={session.user.userName} />
        {hasPassword && (
          <InputField
            label={t("account.currentPassword")}
            name="currentPassword"
            type="password"
            autoComplete="current-password"
            error={errorAt("currentPassword")}
            autoFocus
            required
          />
        )}
        <NewPasswordField label={t("welcome.password")} name="newPassword" autoFocus={!hasPassword} />
        <Submit>{t("account.save")}</Submit>
      </PostForm>
      <div className="grid gap-1.5">
        {hasPassword && realm.settings.signIn.passwordReset && (
          <SheetLink href={pathOn("/forgot-password", journey)}>{t("login.forgot")}</SheetLink>
        )}
        <SheetLink href={accountPath(journey)}>{t("account.back")}</SheetLink>
      </div>
    </Sheet>
  );
}
