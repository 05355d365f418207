import { InvalidLink } from "@/components/signin/dead-link";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { findUserLink } from "@/lib/directory/users/links";
import { currentVisit } from "@/lib/server/next/visit";
import { CONFIRMING_PURPOSES } from "@/lib/signin/mail/confirm-form";

export const generateMetadata = titleFrom("byMail.confirmTitle");

export default async function ConfirmEmailPage() {
  const { realm, t, param } = await currentVisit();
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
}
