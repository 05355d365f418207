import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export function realmActions({
  slug,
  displayName,
  isActive,
  isControlPlane,
  deletedAt,
  wasActive,
  issuer,
}: ItemOf<"listRealms">): Action[] {
  const input = { slug };
  if (deletedAt) {
    return [
      {
        operation: "restoreRealm",
        input,
        label: "Restore",
        question: `Restore ${displayName}?`,
        consequence:
          wasActive === false
            ? "It comes back with everything as it was, and so inactive: its domains answer 404 until you activate it."
            : "It answers on its domains again, with everything as it was.",
        done: "Realm restored",
      },
      {
        operation: "purgeRealm",
        input,
        label: "Purge",
        question: `Purge ${displayName}?`,
        consequence:
          "Drops its database, with every user, client and audit event, and frees its slug and domains. This cannot be undone.",
        done: "Realm purged",
        isDangerous: true,
        typeToConfirm: slug,
        leaveTo: "/admin/realms",
      },
    ];
  }
  if (isControlPlane) return [];
  const transfer: Action = {
    operation: "transferControlPlane",
    input,
    label: "Make control plane",
    question: `Make ${displayName} the control plane?`,
    consequence: `Its admins then manage every realm at ${issuer}, and you no longer can here. Make sure that it has an admin.`,
    done: "Control plane transferred",
    isDangerous: true,
    typeToConfirm: slug,
    leaveTo: "/admin",
  };
  if (slug === "system") return [transfer];
  const remove: Action = {
    ...deletion("deleteRealm", slug, displayName, "Realm"),
    input,
    consequence:
      "Its domains answer 404. Its data, slug and domains are kept until you purge it, and you can restore it.",
  };
  return isActive
    ? [
        {
          operation: "updateRealm",
          input: { slug, isActive: false },
          label: "Deactivate",
          question: `Deactivate ${displayName}?`,
          consequence: "Its domains answer 404, so nobody can sign in or get a token.",
          done: "Realm deactivated",
          isDangerous: true,
        },
        transfer,
        remove,
      ]
    : [
        {
          operation: "updateRealm",
          input: { slug, isActive: true },
          label: "Activate",
          question: `Activate ${displayName}?`,
          consequence: "It answers on its domains again.",
          done: "Realm activated",
        },
        remove,
      ];
}
