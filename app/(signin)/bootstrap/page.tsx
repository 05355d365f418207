import { InvalidLink } from "@/components/signin/dead-link";
import { EmailField, NameFields, NewPasswordField, WhoseField } from "@/components/signin/fields";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { currentVisit } from "@/lib/server/next/visit";
import { findAdminInvite } from "@/lib/signin/admin-invites";
import { fieldsForAdmin } from "@/lib/signin/bootstrap-form";

export const generateMetadata = titleFrom("bootstrap.title");

export default async function BootstrapPage() {
  const { realm, t, param } = await currentVisit();
  const token = param("token") ?? "";
  const invite = await findAdminInvite(realm, realm.db, token);
  if (!invite) return <InvalidLink />;
  return (
    <Sheet title={t("bootstrap.title")} lead={t("bootstrap.intro", { realm: realm.displayName })}>
      <PostForm to="bootstrap-admin" values={{ token }}>
        <EmailField initial={invite.email} readOnly={Boolean(invite.email)} />
        {invite.userName && <WhoseField userName={invite.userName} />}
        <NameFields policy={fieldsForAdmin(realm, invite)} />
        <NewPasswordField label={t("bootstrap.password")} />
        <Submit>{t("bootstrap.submit")}</Submit>
      </PostForm>
    </Sheet>
  );
}
