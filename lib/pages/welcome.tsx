import { Alert } from "@/components/ui/alert";
import { findUserLink } from "@/lib/directory/users/links";
import { destinationOf } from "@/lib/signin/mail/destination";
import { setsPassword, WELCOME_PURPOSES } from "@/lib/signin/welcome-form";
import { definePage } from "./page";
import { NewPasswordField, WhoseField } from "./parts/fields";
import { InvalidLink } from "./parts/invalid-link";
import { PostForm, Submit } from "./parts/post-form";
import { Sheet } from "./parts/sheet";

export const welcomePage = definePage("login.title", async ({ realm, t, param, cookies }) => {
  const link = await findUserLink(realm, realm.db, param("token") ?? "");
  const purpose = WELCOME_PURPOSES.find((known) => known === link?.purpose);
  if (!link || !purpose) return <InvalidLink />;
  const asksPassword = setsPassword(purpose);
  return (
    <Sheet
      title={t(asksPassword ? "welcome.title" : "login.title")}
      lead={t(`welcome.${purpose}`, { user: link.user.userName })}
    >
      {purpose === "magic" && destinationOf(realm, cookies, link.next).isElsewhere && (
        <Alert tone="neutral">{t("welcome.elsewhere")}</Alert>
      )}
      <PostForm to="welcome" values={{ token: link.token }} signsIn>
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
});
