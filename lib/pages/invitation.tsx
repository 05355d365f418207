import { buttonClass } from "@/components/ui/button";
import { organizationAnsweringFor } from "@/lib/directory/organizations/domains";
import { findInvitation } from "@/lib/directory/organizations/invitations";
import { policyOf } from "@/lib/directory/organizations/policy";
import { providersOf } from "@/lib/federation/routing";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { nextForInvitee } from "@/lib/signin/organizations/invitation-form";
import { definePage } from "./page";
import { EmailField, NameFields, NewPasswordField } from "./parts/fields";
import { InvalidLink } from "./parts/invalid-link";
import { PostForm, Submit } from "./parts/post-form";
import { ProviderButtons } from "./parts/provider-buttons";
import { Sheet } from "./parts/sheet";

export const invitationPage = definePage("organization.join", async (page) => {
  const { realm, t, param, journey } = page;
  const token = param("token") ?? "";
  const invitation = await findInvitation(realm, realm.db, token);
  if (!invitation) return <InvalidLink />;
  const { email, organization } = invitation;
  const session = await page.session();
  const next = await nextForInvitee(realm, invitation, session);
  const title = t("organization.inviteTitle", { organization: organization.name });

  if (next === "sign_in") {
    // Without the organization, whose own provider would not let in someone who is not a member yet.
    const signIn = loginPath({ ui_locales: journey.ui_locales, next: pathOn("/invitation", journey, { token }) });
    return (
      <Sheet title={title} lead={t("organization.signInLead", { email })}>
        <a href={signIn} className={buttonClass({ tone: "primary", size: "large" })}>
          {t("login.title")}
        </a>
      </Sheet>
    );
  }
  if (next === "join" || next === "rejoin") {
    return (
      <Sheet title={title} lead={t("organization.joinLead", { email })}>
        <PostForm to="invitation" actsFor={next === "join" ? session : undefined} values={{ token }}>
          <Submit>{t("organization.join")}</Submit>
        </PostForm>
      </Sheet>
    );
  }
  const isAtItsDomain = (await organizationAnsweringFor(realm.db, email)) === organization.id;
  const providers = isAtItsDomain ? await providersOf(realm.db, organization.id) : [];
  const isSsoOnly = providers.length > 0 && policyOf(organization).requireSso;
  return (
    <Sheet title={title} lead={t("organization.signUpLead", { email })}>
      <ProviderButtons providers={providers} email={email} isMain={isSsoOnly} />
      {!isSsoOnly && (
        <PostForm to="invitation" values={{ token }}>
          <EmailField initial={email} readOnly />
          <NameFields policy={realm.settings.registrationFields} />
          <NewPasswordField label={t("login.password")} />
          <Submit>{t("organization.join")}</Submit>
        </PostForm>
      )}
    </Sheet>
  );
});
