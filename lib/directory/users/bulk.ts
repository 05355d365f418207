import { z } from "zod";
import { defineCommand } from "@/lib/operations/operation";
import type { Work } from "@/lib/operations/work";
import { fieldError, underField } from "@/lib/platform/errors";
import { identifier, listOf } from "@/lib/platform/validation";
import { addGroupMember, removeGroupMember } from "../groups/members";
import { deleteUser } from "./delete";
import { inviteUser } from "./invite";
import { signOutUser } from "./sessions";
import { updateUser } from "./update";
import { requireUser } from "./user";

const ACTIONS = {
  enable: (work, id) => updateUser.within(work, { id, isActive: true }),
  disable: (work, id) => updateUser.within(work, { id, isActive: false }),
  delete: (work, id) => deleteUser.within(work, { id }),
  signOut: (work, id) => signOutUser.within(work, { id }),
  invite: (work, id) => inviteUser.within(work, { id }),
  addToGroup: (work, principalId, id) => addGroupMember.within(work, { id, principalId }),
  removeFromGroup: (work, principalId, id) => removeGroupMember.within(work, { id, principalId }),
} satisfies Record<string, (work: Work, userId: string, groupId?: string) => Promise<unknown>>;

export const changeUsers = defineCommand({
  summary: "Do one thing to many users: to all of them, or if any is refused, to none",
  route: "POST /users/bulk",
  permission: "user:write",
  input: z.strictObject({
    ids: listOf(identifier, 200).min(1),
    action: z.enum(Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]),
    groupId: identifier.optional(),
  }),
  output: z.void(),
  async run(work, { ids, action, groupId }) {
    if (action.endsWith("Group") && !groupId) throw fieldError("groupId", "Choose a group.");
    for (const [index, id] of ids.entries()) {
      const { userName } = await requireUser(work.db, id).catch(underField(() => `ids[${index}]`));
      await ACTIONS[action](work, id, groupId).catch(underField(() => `ids[${index}] (${userName})`));
    }
  },
});
