import { eq } from "drizzle-orm";
import { passwords } from "@/db/realm/credentials";
import { users } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { resetFactors } from "@/lib/directory/factors/manage";
import { notifyAdmins } from "@/lib/directory/groups/mail";
import { issueUserLink, welcomePath } from "@/lib/directory/users/links";
import { updateUser } from "@/lib/directory/users/update";
import { signsInAs, type User } from "@/lib/directory/users/user";
import { SYSTEM } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { openRealm } from "@/lib/realms/open";
import type { Realm } from "@/lib/realms/realm";
import { controlPlaneEntry, SYSTEM_SLUG } from "@/lib/realms/registry";
import { realmBySlug } from "@/lib/realms/resolve";

/** Runs a recovery command in a realm. The realm's admins are notified, at the addresses that they had before the command. */
export async function recover<T>(slug: string, verb: string, body: (work: Work) => Promise<T>): Promise<T> {
  return transact(await realmBySlug(slug), SYSTEM, async (work) => {
    await notifyAdmins(
      work,
      "A recovery command was run",
      `Someone with access to the server ran "gjallar recover ${verb}" on this realm.`,
    );
    await work.record({ action: "recovery.used", metadata: { name: verb } });
    return body(work);
  });
}

/** Runs a recovery command that manages realms, and records it in the control plane's audit log. */
export async function recoverDeployment<T>(verb: string, body: (controlPlane: Realm) => Promise<T>): Promise<T> {
  const entry = await controlPlaneEntry();
  // These commands must work while the control plane's database server is down, so fall back to the system realm's audit log.
  const controlPlane = await openRealm(entry).catch(async () => ({
    ...(await realmBySlug(SYSTEM_SLUG)),
    id: entry.id,
    slug: entry.slug,
    isControlPlane: true,
  }));
  const result = await body(controlPlane);
  await transact(controlPlane, SYSTEM, (work) => work.record({ action: "recovery.used", metadata: { name: verb } }));
  return result;
}

async function userNamed({ db }: Work, name: string): Promise<User> {
  return orNotFound(await findRow(db, users, signsInAs(name)), `user "${name}"`);
}

/** Leaves the user with only their password: no other factor, no session, no link and no known browser. */
export async function resetSecondFactors(work: Work, name: string): Promise<void> {
  const { id } = await userNamed(work, name);
  await resetFactors(work, id);
  await work.db.update(passwords).set({ changedAt: new Date() }).where(eq(passwords.userId, id));
}

export async function setEmail(
  work: Work,
  name: string,
  email: string,
  emailVerified: boolean | undefined,
): Promise<void> {
  await updateUser.within(work, { id: (await userNamed(work, name)).id, email, emailVerified });
}

export async function signInLink(work: Work, name: string): Promise<string> {
  const user = await userNamed(work, name);
  if (!user.isActive) throw new AppError("invalid_input", `The user "${name}" is disabled.`);
  await work.record({ action: "user.link_issued", target: { type: "user", id: user.id } });
  return work.realm.origin + welcomePath(await issueUserLink(work.realm, work.db, user, "sign_in"));
}
