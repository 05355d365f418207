import type { Action } from "@/components/console/action";
import type { Option } from "@/components/form/fields";

interface Reach {
  groups: Option[];
  ownId: string | undefined;
  /** The users who hold more than the viewer does. */
  locked: string[];
}

/** Each action leaves out the users for whom the viewer would be refused, and says so. */
export function bulkUserActions(users: { id: string; userName: string }[], { groups, ownId, locked }: Reach): Action[] {
  function bulk(action: string, label: string, effect: string, more: Partial<Action> = {}): Action[] {
    const isLeftOut = (id: string) => (more.isDangerous && id === ownId) || (!more.choice && locked.includes(id));
    const ids = users.flatMap(({ id }) => (isLeftOut(id) ? [] : id));
    const leftOut = users.flatMap(({ id, userName }) => (isLeftOut(id) ? userName : []));
    if (leftOut.length && !ids.length) return [];
    const who = ids.length === 1 ? "1 user" : `${ids.length} users`;
    const consequence = leftOut.length
      ? `${effect} Left out, since you may not do this to them: ${leftOut.join(", ")}.`
      : effect;
    const texts = { label, question: `${label}: ${who}?`, consequence, done: `Done for ${who}` };
    return [{ operation: "changeUsers", input: { ids, action }, ...texts, ...more }];
  }
  const choice = { name: "groupId", label: "Group", options: groups };
  return [
    groups.length ? bulk("addToGroup", "Add to group", "They get the group's roles.", { choice }) : [],
    bulk("invite", "Invite", "Each is mailed a link to choose their password."),
    bulk("signOut", "Sign out", "Ends their sessions and refresh tokens."),
    bulk("enable", "Enable", "They can sign in again."),
    bulk("disable", "Disable", "Signs them out of every app, and keeps them out.", { isDangerous: true }),
    bulk("delete", "Delete", "Signs them out, and moves them to the recycle bin.", { isDangerous: true }),
  ].flat();
}
