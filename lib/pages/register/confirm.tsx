import { Alert } from "@/components/ui/alert";
import { findSignUp } from "@/lib/signin/registration/forms";
import { definePage } from "../page";
import { NameFields, NewPasswordField, WhoseField } from "../parts/fields";
import { InvalidLink } from "../parts/invalid-link";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet } from "../parts/sheet";

export const confirmSignUpPage = definePage("register.confirmTitle", async ({ realm, t, param, cookies }) => {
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
      <PostForm to="register/verify-email" values={{ token }} signsIn>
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
});
