import { findUserLink } from "@/lib/directory/users/links";
import { CONFIRMING_PURPOSES } from "@/lib/signin/mail/confirm-form";
import { definePage } from "./page";
import { InvalidLink } from "./parts/invalid-link";
import { PostForm, Submit } from "./parts/post-form";
import { Sheet } from "./parts/sheet";

export const confirmEmailPage = definePage("byMail.confirmTitle", async ({ realm, t, param }) => {
  const link = await findUserLink(realm, realm.db, param("token") ?? "");
  if (!link || !CONFIRMING_PURPOSES.includes(link.purpose)) return <InvalidLink />;
  return (
    <Sheet
      title={t("byMail.confirmTitle")}
      lead={t("byMail.confirmLead", { email: link.newEmail ?? link.user.email ?? "", user: link.user.userName })}
    >
      <PostForm to="email/confirm" values={{ token: link.token }}>
        <Submit>{t("byMail.confirm")}</Submit>
      </PostForm>
    </Sheet>
  );
});
