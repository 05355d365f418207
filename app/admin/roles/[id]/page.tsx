import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { LinkList } from "@/components/ui/link-list";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { catalogOptions } from "../../options";
import { roleActions } from "../actions";
import { RoleFields } from "../fields";

export const metadata = { title: "Role" };

export default async function RolePage(props: DetailProps) {
  const role = await query("getRole", await idOf(props));
  const unbound = role.groups.filter(({ isBound }) => !isBound).map(({ name }) => name);
  return (
    <Page title={role.name} back={{ href: "/admin/roles", label: "Roles" }}>
      <Panel title="Groups" about="Their members hold this role. Add it on a group's page.">
        <LinkList list="groups" items={role.groups} />
        {unbound.length > 0 && (
          <Alert tone="warn">{`Not bound to ${role.app}, so the role does not count there: ${unbound.join(", ")}.`}</Alert>
        )}
      </Panel>
      <OperationForm
        operation="updateRole"
        shown={fieldVersions(role)}
        fixed={{ id: role.id }}
        submit="Save role"
        done="Role saved"
      >
        <RoleFields role={role} apps={await catalogOptions()} />
      </OperationForm>
      <ActionPanel actions={roleActions(role)} />
    </Page>
  );
}
