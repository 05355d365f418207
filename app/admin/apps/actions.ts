import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export function appActions({ id, displayName, isSystem }: ItemOf<"listApps">): Action[] {
  if (isSystem) return [];
  const consequence = "Its roles are gone for good, and its clients, APIs, scopes and groups lose their link to it.";
  return [
    {
      ...deletion("deleteApp", id, displayName, "App"),
      consequence,
      leaveTo: "/admin/apps",
    },
  ];
}
