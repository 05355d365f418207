import { ReachedGrid } from "@/components/console/reached-grid";
import { EmptyState } from "@/components/ui/empty-state";
import { ORGANIZATION_APP } from "@/lib/access/active-organization";
import { gridPage, mayPerform, requirePermissionFor } from "@/lib/server/next/console";
import { askedPermission } from "../asked";
import { Question } from "../question";

export default async function HoldersPage() {
  await requirePermissionFor("listHolders");
  const { app, permission, controls } = await askedPermission(await mayPerform("listOrganizations"));
  const fixed = { app: app === ORGANIZATION_APP ? undefined : app };
  return (
    <>
      <Question>{controls}</Question>
      {permission ? (
        <ReachedGrid
          noun="holders"
          whenEmpty={`No one holds ${permission}.`}
          page={await gridPage("listHolders", fixed)}
        />
      ) : (
        <EmptyState
          title="Who can do this?"
          text="Choose an app and a permission to list everyone who holds it, and through which groups and organization roles."
        />
      )}
    </>
  );
}
