import { and, eq, isNull } from "drizzle-orm";
import { users } from "@/db/realm/principals";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { lockAccess } from "@/lib/access/lock";
import { organizationsRelyingOn } from "@/lib/directory/organizations/rank";
import { restoreUser } from "@/lib/directory/users/delete";
import { minutesAfter } from "@/lib/platform/time";
import { queueMail } from "@/lib/realms/mail";
import { backToForm } from "@/lib/signin/post";
import { accountEndpoint, done } from "./endpoint";

/** The account works as before until the sweep erases it, so that its owner can sign in and change their mind. */
export const requestDeletion = accountEndpoint("recent", async (post) => {
  const { realm, app, user } = post;
  const deletionDueAt = minutesAfter(new Date(), realm.settings.accountDeletion.graceDays * 1440);
  const error = await post.change(async ({ db, record }) => {
    await lockAccess(db);
    if ((await hasRealmAdmin(db)) && !(await hasRealmAdmin(db, user.id))) return "last_admin";
    if ((await organizationsRelyingOn(db, user.id)).length) return "last_owner";
    const { count } = await db
      .update(users)
      .set({ deletionDueAt, deletionRemindedAt: null })
      .where(and(eq(users.id, user.id), isNull(users.deletionDueAt)));
    if (!count) return undefined;
    await record({
      action: "user.deletion_requested",
      target: { type: "user", id: user.id },
      metadata: { due_at: deletionDueAt.toISOString() },
    });
    await queueMail(realm, db, "deletionRequested", user, {
      app,
      path: "/account",
      values: { date: Number(deletionDueAt) },
    });
    return undefined;
  });
  return error ? backToForm(post, "/account/delete", { error }) : done(post, "deletionRequested");
});

export const cancelDeletion = accountEndpoint("session", async (post) => {
  const { id, deletionDueAt } = post.user;
  if (deletionDueAt) {
    await post.change(async (work) => {
      await lockAccess(work.db);
      // An admin's deletion that has come in between is not the user's to undo.
      if (await work.db.$count(users, and(eq(users.id, id), isNull(users.deletedAt))))
        await restoreUser.within(work, { id });
    });
  }
  return done(post, "deletionCancelled");
});
