import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { catalogOptions } from "../../options";
import { RoleFields } from "../fields";

export const metadata = { title: "New role" };

export default async function NewRolePage() {
  await requirePermissionFor("createRole");
  return (
    <Page title="New role" back={{ href: "/admin/roles", label: "Roles" }}>
      <OperationForm operation="createRole" submit="Create role" done="Role created" openIn="/admin/roles">
        <RoleFields apps={await catalogOptions()} preferredApp={(await currentRequest()).param("app")} />
      </OperationForm>
    </Page>
  );
}
