import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import { disableOrEnable } from "@/components/console/status-change";
import type { ItemOf } from "@/lib/server/admin/operations";

export const serviceAccountActions = ({ id, name, isActive }: ItemOf<"listServiceAccounts">): Action[] => [
  {
    ...disableOrEnable("updateServiceAccount", { id, isActive }, name, "Service account"),
    consequence: isActive
      ? "None of its credentials gets a token, and Gjallar refuses those that it has."
      : "Its credentials work again.",
  },
  {
    ...deletion("deleteServiceAccount", id, name, "Service account"),
    consequence:
      "Removes it for good, with its memberships and the clients that only act as it. Its other clients lose the client credentials grant.",
    leaveTo: "/admin/service-accounts",
  },
];
