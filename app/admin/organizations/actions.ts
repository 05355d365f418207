import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import type { ItemOf } from "@/lib/server/admin/operations";

export const organizationActions = ({
  id,
  name,
  slug,
}: Pick<ItemOf<"listOrganizations">, "id" | "name" | "slug">): Action[] => [
  {
    operation: "createPortalLink",
    input: { id },
    label: "Make a portal link",
    question: `Make a portal link for ${name}?`,
    consequence: "Whoever opens it within a day manages the members, sign-in and SCIM for an hour, without an account.",
    done: "Link made",
    reveals: { field: "url", label: "Portal link" },
  },
  {
    operation: "revokePortalLinks",
    input: { id },
    label: "Revoke portal links",
    question: `Revoke the portal links of ${name}?`,
    consequence: "Unused links stop working, and visits that began with one end.",
    done: "Links revoked",
  },
  {
    ...deletion("deleteOrganization", id, name, "Organization"),
    consequence:
      "Its memberships, invitations, domains, portal links, providers, directories, groups and tokens go for good. Its users keep their accounts; those who came through its providers or directories are signed out.",
    typeToConfirm: slug,
    leaveTo: "/admin/organizations",
  },
];
