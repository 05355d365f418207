import { findAdminInvite } from "@/lib/signin/admin-invites";
import { fieldsForAdmin } from "@/lib/signin/bootstrap-form";
import { definePage } from "./page";
import { EmailField, NameFields, NewPasswordField, WhoseField } from "./parts/fields";
import { InvalidLink } from "./parts/invalid-link";
import { PostForm, Submit } from "./parts/post-form";
import { Sheet } from "./parts/sheet";

export const bootstrapPage = definePage("bootstrap.title", async ({ realm, t, param }) => {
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
});
