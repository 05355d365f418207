import { InvalidLink } from "@/components/signin/dead-link";
import { NewPasswordField, WhoseField } from "@/components/signin/fields";
import { CanMakePasskeys } from "@/components/signin/passkey-button";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { findUserLink } from "@/lib/directory/users/links";
import { currentVisit } from "@/lib/server/next/visit";
import { setsPassword, WELCOME_PURPOSES } from "@/lib/signin/welcome-form";

export const generateMetadata = titleFrom("login.title");

export default async function WelcomePage() {
  const { realm, t, param } = await currentVisit();
  const link = await findUserLink(realm, realm.db, param("token") ?? "");
  const purpose = WELCOME_PURPOSES.find((known) => known === link?.purpose);
  if (!link || !purpose) return <InvalidLink />;
  const asksPassword = setsPassword(purpose);
  return (
    <Sheet
      title={t(asksPassword ? "welcome.title" : "login.title")}
      lead={t(`welcome.${purpose}`, { user: link.user.userName })}
    >
      <PostForm to="welcome" values={{ token: link.token }}>
        <CanMakePasskeys />
        {asksPassword && (
          <>
            <WhoseField userName={link.user.userName} />
            <NewPasswordField label={t("welcome.password")} autoFocus />
          </>
        )}
        <Submit>{t(asksPassword ? "welcome.submit" : "login.submit")}</Submit>
      </PostForm>
    </Sheet>
  );
}
