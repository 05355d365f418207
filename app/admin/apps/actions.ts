import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export function appActions({ id, displayName, isSystem }: ItemOf<"listApps">): Action[] {
  if (isSystem) return [];
  const consequence =
    "Its permissions, settings, subdomain, invite codes, pending sign-ups and roles are gone for good, and so are the clients that registered themselves at its subdomain. Its other clients, and its APIs, scopes and groups, lose their link to it.";
  return [
    {
      ...deletion("deleteApp", id, displayName, "App"),
      consequence,
      leaveTo: "/admin/apps",
    },
  ];
}
