import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { GroupFields } from "../fields";

export const metadata = { title: "New group" };

export default async function NewGroupPage() {
  await requirePermissionFor("createGroup");
  return (
    <Page title="New group" back={{ href: "/admin/groups", label: "Groups" }}>
      <OperationForm operation="createGroup" submit="Create group" done="Group created" openIn="/admin/groups">
        <GroupFields preferredApp={(await currentRequest()).param("app")} />
      </OperationForm>
    </Page>
  );
}
