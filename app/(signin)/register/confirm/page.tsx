import { InvalidLink } from "@/components/signin/dead-link";
import { NameFields, NewPasswordField, WhoseField } from "@/components/signin/fields";
import { CanMakePasskeys } from "@/components/signin/passkey-button";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { Alert } from "@/components/ui/alert";
import { currentVisit } from "@/lib/server/next/visit";
import { findSignUp } from "@/lib/signin/registration/forms";

export const generateMetadata = titleFrom("register.confirmTitle");

export default async function ConfirmSignUpPage() {
  const { realm, t, param, cookies } = await currentVisit();
  const token = param("token") ?? "";
  const found = await findSignUp(realm, token, cookies);
  if (!found || found.isExpired) return <InvalidLink />;
  const {
    registration: { email, userName },
    asksPassword,
    asksUserName,
  } = found;
  return (
    <Sheet title={t("register.confirmTitle")} lead={t("register.confirmLead", { email })}>
      <PostForm to="register/verify-email" values={{ token }}>
        <CanMakePasskeys />
        {asksUserName && (
          <>
            <Alert tone="neutral">{t("register.nameTaken")}</Alert>
            <NameFields policy={{ username: "Required", firstName: "Off", lastName: "Off" }} />
          </>
        )}
        {asksPassword && (
          <>
            <Alert tone="neutral">{t("register.passwordAgain")}</Alert>
            {!asksUserName && <WhoseField userName={userName ?? email} />}
            <NewPasswordField label={t("login.password")} />
          </>
        )}
        <Submit>{t("register.submit")}</Submit>
      </PostForm>
    </Sheet>
  );
}
