import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export const ROLES_PAGE = "/admin/organizations/-/roles";

export function organizationRoleActions({ id, name, isDefault, isBuiltIn }: ItemOf<"listOrganizationRoles">): Action[] {
  const makeDefault: Action = {
    operation: "updateOrganizationRole",
    input: { id, isDefault: true },
    label: "Make the default",
    question: `Make ${name} the default?`,
    consequence: "New members get it when no role is named, as when they come by single sign-on or SCIM.",
    done: "Default changed",
  };
  const remove: Action = {
    ...deletion("deleteOrganizationRole", id, name, "Role"),
    consequence: "It is gone for good, also from open invitations. Members who have no other role get the default one.",
    leaveTo: ROLES_PAGE,
  };
  return isDefault ? [] : [makeDefault, ...(isBuiltIn ? [] : [remove])];
}
