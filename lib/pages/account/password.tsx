import { InputField } from "@/components/ui/field";
import { loadFactors } from "@/lib/directory/factors/held";
import { pathOn } from "@/lib/signin/journey";
import { accountPath } from "@/lib/signin/outcome";
import { requireAccount } from "../guards";
import { definePage } from "../page";
import { NewPasswordField, WhoseField } from "../parts/fields";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export const passwordPage = definePage("account.passwordTitle", async (page) => {
  const { realm, t, journey, errorAt } = page;
  const session = await requireAccount(page);
  const { hasPassword } = await loadFactors(realm.db, session.userId);
  if (!hasPassword) await requireAccount(page, "recent");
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
});
