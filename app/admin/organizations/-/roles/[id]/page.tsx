import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { Badge } from "@/components/ui/badge";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { organizationRoleActions, ROLES_PAGE } from "../actions";
import { OrganizationRoleFields } from "../fields";

export const metadata = { title: "Organization role" };

export default async function OrganizationRolePage(props: DetailProps) {
  const role = await query("getOrganizationRole", await idOf(props));
  return (
    <Page
      title={role.name}
      badge={role.isDefault && <Badge tone="accent">Default</Badge>}
      back={{ href: ROLES_PAGE, label: "Organization roles" }}
    >
      <OperationForm
        operation="updateOrganizationRole"
        shown={fieldVersions(role)}
        fixed={{ id: role.id }}
        submit="Save role"
        done="Role saved"
      >
        <OrganizationRoleFields role={role} />
      </OperationForm>
      <ActionPanel actions={organizationRoleActions(role)} />
    </Page>
  );
}
