import type { z } from "zod";
import { users } from "@/db/realm/principals";
import { updateRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { changedFields } from "@/lib/audit/record";
import { defineCommand } from "@/lib/operations/operation";
import { byId, changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldErrors } from "@/lib/platform/errors";
import { foldCase } from "@/lib/platform/validation";
import { queueSecurityNotice } from "@/lib/realms/mail";
import { signOutEverywhere } from "@/lib/sessions/end";
import { assertNotLastOwner } from "../organizations/rank";
import { recomputeUser } from "../scripts/recompute";
import { assertMayManageUser, refuseOnOwnAccount } from "./escalation";
import { policyErrors } from "./field-policy";
import { dropUserLinks } from "./links";
import { type NamedBy, renameUser } from "./naming";
import { forgetDirectoryDeactivation } from "./scim-entries";
import { presentUser, requireUser, userFields, userView } from "./user";

export const updateUser = defineCommand({
  summary: "Change a user",
  route: "PATCH /users/{id}",
  table: users,
  permission: "user:write",
  forOwner: true,
  input: userFields.partial().extend(byId.shape),
  output: userView,
  async run(work, { id, ...patch }) {
    const user = await changeUser(work, id, patch);
    if (!user.isActive) refuseOnOwnAccount(work, id, "disable");
    return user;
  },
});

/** Login providers and SCIM directories call this too. They hold no permission, but the escalation check still applies. */
export async function changeUser(
  work: Work,
  id: string,
  patch: Partial<z.output<typeof userFields>>,
  namedBy?: NamedBy,
) {
  const { realm, db, caller, record } = work;
  await lockAccess(db);
  const user = presentUser(await requireUser(db, id));
  const changes = changesTo(user, patch);
  if (!changes) return user;
  await assertMayManageUser(work, id);
  if (changes.isActive === false) await assertNotLastOwner(work, id);
  const errors = policyErrors(realm.settings.registrationFields, changes, changes.email ?? user.email);
  if (errors.length) throw fieldErrors(errors);
  // A user name that is the address follows it, or the old address would still sign in. A SCIM directory states each name itself.
  const follows = user.userNameKey === user.emailKey && !patch.userName && caller.actor.type !== "scim_directory";
  if (changes.email && (follows || realm.settings.registrationFields.username === "Off"))
    changes.userName = changes.email;
  Object.assign(changes, await renameUser(work, user, changes, namedBy));

  // Verification of the old address does not carry over to a new one.
  const isNewAddress = changes.email !== undefined && foldCase(changes.email) !== user.emailKey;
  const isVerified = patch.emailVerified ?? (user.emailVerified && !isNewAddress);
  const { emailVerified: _, ...columns } = changes;
  const updated = await updateRow(db, users, id, {
    ...columns,
    userNameKey: changes.userName && foldCase(changes.userName),
    emailKey: changes.email && foldCase(changes.email),
    emailVerifiedAt: isNewAddress || "emailVerified" in changes ? (isVerified ? new Date() : null) : undefined,
    updatedAt: new Date(),
  });
  await record({
    action: "user.updated",
    target: { type: "user", id },
    metadata: changedFields(Object.keys(changes), changes),
  });
  if (isNewAddress) {
    await dropUserLinks(db, id);
    await queueSecurityNotice(realm, db, "email", user);
  }
  if (changes.isActive !== undefined) await forgetDirectoryDeactivation(db, id);
  await recomputeUser(work, id, Object.keys(changes));
  await assertMayManageUser(work, id);
  if (changes.isActive === false) await signOutEverywhere(work.realm, db, caller, id, "account_closed");
  return presentUser(updated);
}
