import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export const roleActions = ({ id, name, deletedAt }: ItemOf<"listRoles">): Action[] => [
  deletedAt
    ? {
        operation: "restoreRole",
        input: { id },
        label: "Restore",
        question: `Restore ${name}?`,
        consequence:
          "The groups and organization roles that carried it give its permissions again, except those that have left its app's catalog since.",
        done: "Role restored",
      }
    : {
        ...deletion("deleteRole", id, name, "Role"),
        consequence: "Everyone loses the permissions that it gave them. You can restore it later.",
        leaveTo: "/admin/roles",
      },
];
