import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export const serviceAccountActions = ({ id, name, isActive }: ItemOf<"listServiceAccounts">): Action[] => [
  isActive
    ? {
        operation: "updateServiceAccount",
        input: { id, isActive: false },
        label: "Disable",
        question: `Disable ${name}?`,
        consequence: "None of its credentials gets a token, and Gjallar refuses those that it has.",
        done: "Service account disabled",
        isDangerous: true,
      }
    : {
        operation: "updateServiceAccount",
        input: { id, isActive: true },
        label: "Enable",
        question: `Enable ${name}?`,
        consequence: "Its credentials work again.",
        done: "Service account enabled",
      },
  {
    ...deletion("deleteServiceAccount", id, name, "Service account"),
    consequence: "Removes it for good, with its credentials and memberships.",
    leaveTo: "/admin/service-accounts",
  },
];
