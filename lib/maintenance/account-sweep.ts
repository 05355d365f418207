import { and, eq, isNull, lte, type SQL } from "drizzle-orm";
import { inDays } from "@/db/conditions";
import { users } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { erase } from "@/lib/directory/users/erase";
import { isPresent, type User } from "@/lib/directory/users/user";
import { SYSTEM } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { isAppError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { queueMail } from "@/lib/realms/mail";
import type { Realm } from "@/lib/realms/realm";
import { defineRealmJob } from "./realm-job";

/** Erases the accounts whose grace period is over, reminds those who are near it, and empties the recycle bin. */
export const sweepAccounts = defineRealmJob("account_lifecycle_sweep", async (realm) => {
  const { reminderDays, retentionDays, autoPurge } = realm.settings.accountDeletion;
  await forEachUser(realm, lte(users.deletionDueAt, inDays(0)), (work, user) => erase(work, user, "requested"));
  const isNear = and(lte(users.deletionDueAt, inDays(reminderDays)), isNull(users.deletionRemindedAt), isPresent);
  if (reminderDays) await forEachUser(realm, isNear, remind);
  if (autoPurge)
    await forEachUser(realm, lte(users.deletedAt, inDays(-retentionDays)), (work, user) =>
      erase(work, user, "retention"),
    );
});

/** Handles each user in a separate transaction, and checks again under the lock: the user may have been restored meanwhile. */
async function forEachUser(
  realm: Realm,
  which: SQL | undefined,
  act: (work: Work, user: User) => Promise<void>,
): Promise<void> {
  for (const { id } of await realm.db.select({ id: users.id }).from(users).where(which)) {
    await transact(realm, SYSTEM, async (work) => {
      await lockAccess(work.db);
      const user = await findRow(work.db, users, and(eq(users.id, id), which));
      if (user) await act(work, user);
    }).catch((error) => {
      if (!isAppError(error) || !["last_admin", "last_owner"].includes(error.code)) throw error;
      log().warn(
        { realm: realm.slug, userId: id },
        "An account is due to be erased, and is kept while it is the last admin, or the last owner of an organization",
      );
    });
  }
}

async function remind({ realm, db, record }: Work, user: User): Promise<void> {
  await db.update(users).set({ deletionRemindedAt: new Date() }).where(eq(users.id, user.id));
  await record({ action: "user.deletion_reminded", target: { type: "user", id: user.id } });
  await queueMail(realm, db, "deletionDue", user, { path: "/account", values: { date: Number(user.deletionDueAt) } });
}
