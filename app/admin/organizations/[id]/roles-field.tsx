import { PickerField } from "@/components/form/picker-field";
import { isAbove } from "@/lib/directory/organizations/rank";
import { choices } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { OneRoleField } from "./one-role-field";
import type { OrganizationContext } from "./organization-page";

/** A field for the roles that the caller may assign: one role, or any number in multi-role mode. */
export async function RolesField({ context, initial }: { context: OrganizationContext; initial?: string[] }) {
  const { realm } = await currentRequest();
  const all = await choices("listOrganizationRoles");
  const chosen = initial ?? all.filter(({ isDefault }) => isDefault).map(({ slug }) => slug);
  const options = all
    .filter((role) => !isAbove(context.portal, role) || chosen.includes(role.slug))
    .map(({ slug, name, description }) => ({ value: slug, label: name, hint: description ?? undefined }));
  return realm.settings.organizations.multipleRoles ? (
    <PickerField name="roles" label="Roles" options={options} initial={chosen} />
  ) : (
    <OneRoleField options={options} initial={chosen[0] ?? ""} />
  );
}
