import type { Action } from "@/components/console/action";
import type { Option } from "@/components/form/fields";

export function bulkUserActions(ids: string[], groups: Option[]): Action[] {
  const who = ids.length === 1 ? "1 user" : `${ids.length} users`;
  const bulk = (action: string, label: string, consequence: string, more: Partial<Action> = {}): Action => ({
    operation: "changeUsers",
    input: { ids, action },
    label,
    question: `${label}: ${who}?`,
    consequence,
    done: `Done for ${who}`,
    ...more,
  });
  const choice = { name: "groupId", label: "Group", options: groups };
  return [
    ...(groups.length ? [bulk("addToGroup", "Add to group", "They get the group's roles.", { choice })] : []),
    bulk("invite", "Invite", "Each is mailed a link to choose their password."),
    bulk("signOut", "Sign out", "Ends their sessions and refresh tokens."),
    bulk("enable", "Enable", "They can sign in again."),
    bulk("disable", "Disable", "Signs them out of every app, and keeps them out.", { isDangerous: true }),
    bulk("delete", "Delete", "Signs them out, and moves them to the recycle bin.", { isDangerous: true }),
  ];
}
