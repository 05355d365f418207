import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export const apiActions = ({ id, displayName }: ItemOf<"listApis">): Action[] => [
  {
    operation: "deleteApi",
    input: { id },
    label: "Delete",
    question: `Delete ${displayName}?`,
    consequence: "No more tokens are issued for it, so the apps that call it will fail.",
    done: "API deleted",
    isDangerous: true,
    leaveTo: "/admin/apis",
  },
];
