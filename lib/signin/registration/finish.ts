import { and, eq, gt, ne, sql } from "drizzle-orm";
import { inDays } from "@/db/conditions";
import type { Database } from "@/db/database";
import { registrations } from "@/db/realm/requests";
import { findRow } from "@/db/rows";
import { defaultGroupsAt } from "@/lib/access/default-groups";
import { findGroupByName } from "@/lib/access/group-by-name";
import { lockAccess } from "@/lib/access/lock";
import { notifyAdmins } from "@/lib/directory/groups/mail";
import { join } from "@/lib/directory/groups/membership";
import { foundOrganization } from "@/lib/directory/organizations/write";
import { insertUser } from "@/lib/directory/users/create";
import { isNameUnavailable } from "@/lib/directory/users/naming";
import { storePassword } from "@/lib/directory/users/set-password";
import type { User } from "@/lib/directory/users/user";
import { isNameTaken } from "@/lib/directory/users/user";
import type { Work } from "@/lib/operations/work";
import { settingsFor } from "@/lib/realms/apps";
import { admitsAddress, isOpen, isWaiting, type Registration } from "./apply";
import { spendInviteCode } from "./invite-codes";

const WAITING_DAYS = 90;

/**
 * Completes a sign-up after email verification: creates the account or queues it for approval. The policy is checked
 * again, since a day may have passed. `spendProof` consumes the link or the code.
 */
export async function proveRegistration(
  work: Work,
  id: string,
  changes: Partial<Pick<Registration, "isVerified" | "userName" | "passwordHash">>,
  spendProof: (tx: Database) => Promise<boolean> = async () => true,
): Promise<User | "waiting" | "lapsed"> {
  const { realm, db } = work;
  await lockAccess(db);
  const isUnproven = and(
    eq(registrations.id, id),
    eq(registrations.state, "unproven"),
    gt(registrations.expiresAt, sql`now()`),
  );
  const found = await findRow(db, registrations, isUnproven);
  if (!found || !(await spendProof(db))) return "lapsed";
  const { email, emailKey, inviteCodeId } = found;
  const policy = settingsFor(realm, realm.apps.get(found.app ?? "")).selfRegistration;
  const isAllowed =
    isOpen(policy) &&
    admitsAddress(policy, email) &&
    !(await isNameTaken(db, email)) &&
    !(await isWaiting(db, emailKey));
  if (!isAllowed || (policy.posture === "InviteCode" && !(await spendInviteCode(work, inviteCodeId)))) return "lapsed";

  await db.delete(registrations).where(and(eq(registrations.emailKey, emailKey), ne(registrations.id, id)));
  if (!policy.requireAdminApproval) return admit(work, { ...found, ...changes });

  if (!(await db.$count(registrations, eq(registrations.state, "waiting")))) {
    await notifyAdmins(
      work,
      "A sign-up is waiting for approval",
      "Someone has asked for an account. You get no more of these mails until the queue has been empty.",
      "/approvals",
    );
  }
  const waiting = {
    ...changes,
    state: "waiting",
    next: null,
    expiresAt: inDays(WAITING_DAYS),
  } as const;
  await db.update(registrations).set(waiting).where(eq(registrations.id, id));
  await work.record({ action: "registration.queued", target: { type: "registration", id } });
  return "waiting";
}

/** Creates the account. If the user name has been taken meanwhile, the email address becomes the user name. */
export async function admit(work: Work, registration: Registration): Promise<User> {
  const { db, record } = work;
  const { id, email, firstName, lastName, locale, termsAcceptedAt, passwordHash } = registration;
  const userName = (await isNameUnavailable(work, registration.userName)) ? email : (registration.userName ?? email);
  const emailVerifiedAt = registration.isVerified ? new Date() : null;
  const user = await insertUser(work, {
    email,
    userName,
    firstName,
    lastName,
    locale,
    termsAcceptedAt,
    emailVerifiedAt,
    isSelfRegistered: true,
    signUpApp: registration.app,
  });
  if (passwordHash) await storePassword(db, user.id, passwordHash, false);
  for (const name of await defaultGroupsAt(db, registration.app ?? undefined)) {
    const group = await findGroupByName(db, name);
    if (!group || group.script) continue;
    work.preapprovedGroups.add(group.id);
    await join(work, group.id, user.id);
  }
  if (work.realm.settings.organizations.createOnSignUp)
    await foundOrganization(work, user.id, registration.organizationName);
  await db.delete(registrations).where(eq(registrations.id, id));
  await record({
    action: "registration.completed",
    userId: user.id,
    target: { type: "registration", id },
    metadata: { app: registration.app ?? undefined },
  });
  return user;
}
