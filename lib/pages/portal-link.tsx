import { findPortalLink, PORTAL_SESSION_MINUTES } from "@/lib/directory/organizations/portal-links";
import { definePage } from "./page";
import { InvalidLink } from "./parts/invalid-link";
import { PostForm, Submit } from "./parts/post-form";
import { Sheet } from "./parts/sheet";

export const portalLinkPage = definePage("organization.portalOpen", async ({ realm, t, param }) => {
  const token = param("token") ?? "";
  const organization = await findPortalLink(realm, token);
  if (!organization) return <InvalidLink />;
  return (
    <Sheet
      title={t("organization.portalTitle", { organization: organization.name })}
      lead={t("organization.portalLead", { minutes: String(PORTAL_SESSION_MINUTES) })}
    >
      <PostForm to="portal/enter" values={{ token }}>
        <Submit>{t("organization.portalOpen")}</Submit>
      </PostForm>
    </Sheet>
  );
});
