import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export const apiActions = ({ id, displayName }: ItemOf<"listApis">): Action[] => [
  {
    ...deletion("deleteApi", id, displayName, "API"),
    consequence:
      "No more tokens are issued for it, so the apps that call it will fail. It is taken out of its scopes. A scope that is left without an API stays, closed to dynamic clients.",
    leaveTo: "/admin/apis",
  },
];
