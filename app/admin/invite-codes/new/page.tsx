import { Page } from "@/components/console/page";
import { isOwnApp } from "@/lib/operations/permissions";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { MintFlow } from "./mint-flow";

export const metadata = { title: "Make invite codes" };

export default async function NewInviteCodesPage() {
  await requirePermissionFor("mintInviteCodes");
  const { realm } = await currentRequest();
  const apps = [...realm.apps.values()]
    .filter(({ slug }) => !isOwnApp(slug))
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
