import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function scopeActions({ id, name, isSystem }: ItemOf<"listScopes">): Action[] {
  if (isSystem) return [];
  return [
    {
      operation: "deleteScope",
      input: { id },
      label: "Delete",
      question: `Delete the scope ${name}?`,
      consequence:
        "It is taken out of every client and consent, and tokens lose it at their next refresh. A new scope of the same name does not bring those back.",
      done: "Scope deleted",
      isDangerous: true,
      leaveTo: "/admin/scopes",
    },
  ];
}
