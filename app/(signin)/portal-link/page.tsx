import { InvalidLink } from "@/components/signin/dead-link";
import { PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, titleFrom } from "@/components/signin/sheet";
import { findPortalLink, PORTAL_SESSION_MINUTES } from "@/lib/directory/organizations/portal-links";
import { currentVisit } from "@/lib/server/next/visit";

export const generateMetadata = titleFrom("organization.portalOpen");

export default async function PortalLinkPage() {
  const { realm, t, param } = await currentVisit();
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
}
