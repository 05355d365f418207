import type { Action } from "@/components/console/action";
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
    operation: "deleteServiceAccount",
    input: { id },
    label: "Delete",
    question: `Delete ${name}?`,
    consequence: "Removes it for good, with its credentials and memberships.",
    done: "Service account deleted",
    isDangerous: true,
    leaveTo: "/admin/service-accounts",
  },
];
