import { TextField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import { isPowerful } from "@/lib/access/power/privileges";
import { BUILT_IN_PERMISSIONS, organizationCatalog } from "@/lib/operations/organization-permissions";
import type { ItemOf } from "@/lib/server/admin/operations";
import { choices } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";

export async function OrganizationRoleFields({ role }: { role?: ItemOf<"listOrganizationRoles"> }) {
  const { realm } = await currentRequest();
  const permissions = organizationCatalog(realm.settings).map((value) => ({
    value,
    label: value,
    hint: Reflect.get(BUILT_IN_PERMISSIONS, value),
  }));
  const appRoles = (await choices("listRoles")).filter((candidate) => !isPowerful(candidate));
  return (
    <>
      <Panel title="Role" about="Every organization can give it to its members.">
        <TextField name="name" label="Name" initial={role?.name} />
        <TextField
          name="slug"
          label="Slug"
          initial={role?.slug}
          readOnly={Boolean(role)}
          placeholder="billing-approver"
          hint="The roles claim. It cannot be changed later."
        />
        <TextField name="description" label="Description" initial={role?.description} />
      </Panel>
      <Panel
        title="Access"
        about="It counts only while the member's organization is active, and never in this console."
      >
        <PickerField
          name="permissions"
          label="Permissions"
          options={permissions}
          initial={role?.permissions}
          hint="The permissions claim. Add your own under Settings, Organizations."
        />
        <PickerField
          name="roles"
          label="App roles"
          options={appRoles.map(({ name, app }) => ({ value: name, label: name, hint: app }))}
          initial={role?.roles}
          whenEmpty="No app has a role yet."
          hint="They join those from the member's groups, in resource_access."
        />
      </Panel>
    </>
  );
}
