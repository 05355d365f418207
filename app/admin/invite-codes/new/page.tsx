import { Page } from "@/components/console/page";
import { CONSOLE_APP, CONTROL_PLANE_APP } from "@/lib/operations/permissions";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentVisit } from "@/lib/server/next/visit";
import { MintFlow } from "./mint-flow";

export const metadata = { title: "Make invite codes" };

export default async function NewInviteCodesPage() {
  await requirePermissionFor("mintInviteCodes");
  const { realm } = await currentVisit();
  const apps = [...realm.apps.values()]
    .filter(({ slug }) => slug !== CONSOLE_APP && slug !== CONTROL_PLANE_APP)
    .map(({ slug, settings: { selfRegistration } }) => ({
      slug,
      isInviteOnly: selfRegistration.enabled && selfRegistration.posture === "InviteCode",
    }))
    .sort((a, b) => Number(b.isInviteOnly) - Number(a.isInviteOnly) || a.slug.localeCompare(b.slug));
  return (
    <Page title="Make invite codes" back={{ href: "/admin/invite-codes", label: "Invite codes" }}>
      <MintFlow apps={apps} />
    </Page>
  );
}
