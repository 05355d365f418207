import { isDeepStrictEqual } from "node:util";
import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { type ProfileEdit, profileChanges } from "@/db/realm/requests";
import { findRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId, changesTo } from "@/lib/operations/rules";
import { onUsersRequest, type Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { lockSignIns } from "@/lib/sessions/end";
import { notifyAdmins } from "../groups/mail";
import { assertMayManageUser } from "./escalation";
import { checkNames } from "./naming";
import { changeUser } from "./update";
import { requireUser, type User, userNameOf, withUsers } from "./user";

export type { ProfileEdit };

/**
 * Applies what a user wants their profile to be, or queues it if the realm requires an admin's approval. Each field of
 * `wanted` replaces what was asked for it before, so the current value takes that request back.
 */
export async function submitProfileEdit(
  work: Work,
  user: User,
  wanted: ProfileEdit,
): Promise<"applied" | "waiting" | "withdrawn"> {
  const { realm, db } = work;
  const { requireApproval } = realm.settings.profile;
  await lockAccess(db);
  const [earlier, edit] = [await waitingEditOf(db, user.id), changesTo(user, wanted)];
  const kept = Object.fromEntries(Object.entries(earlier ?? {}).filter(([field]) => !(field in wanted)));
  const request: ProfileEdit = { ...kept, ...(requireApproval && edit) };
  const isWaiting = Object.keys(request).length > 0;
  if (!isWaiting) await withdrawProfileEdit(work, user.id);
  else if (!isDeepStrictEqual(request, earlier))
    await queueEdit(work, user, request, requireApproval ? edit : undefined);
  if (!edit) return earlier && !isDeepStrictEqual(request, earlier) ? "withdrawn" : "applied";
  if (!requireApproval) await applyEdit(work, user, edit);
  return requireApproval ? "waiting" : "applied";
}

/** `edit` is the part of `request` that the user has just sent. */
async function queueEdit(work: Work, user: User, request: ProfileEdit, edit: ProfileEdit = {}): Promise<void> {
  const { db, record } = work;
  await checkNames(work, user.id, edit, "user");
  if (!(await db.$count(profileChanges)))
    await notifyAdmins(
      work,
      "A profile change is waiting for approval",
      "A user wants to change their profile.",
      "/approvals/profiles",
    );
  // The request gets a new id, so that an admin who is looking at the old one cannot approve the new one unseen.
  await db.delete(profileChanges).where(eq(profileChanges.userId, user.id));
  await db.insert(profileChanges).values({ userId: user.id, changes: request });
  await record({
    action: "profile_change.requested",
    target: { type: "user", id: user.id },
    metadata: { fields: Object.keys(request) },
  });
}

async function applyEdit(work: Work, user: User, edit: ProfileEdit): Promise<void> {
  await changeUser(work, user.id, { ...edit, emailVerified: edit.email ? true : undefined }, "user");
}

export async function waitingEditOf(db: Database, userId: string): Promise<ProfileEdit | undefined> {
  return (await findRow(db, profileChanges, eq(profileChanges.userId, userId)))?.changes;
}

export async function withdrawProfileEdit({ db, record }: Work, userId: string): Promise<void> {
  const { count } = await db.delete(profileChanges).where(eq(profileChanges.userId, userId));
  if (count) await record({ action: "profile_change.withdrawn", target: { type: "user", id: userId } });
}

const listing = defineListing({
  table: profileChanges,
  sorts: { createdAt: profileChanges.createdAt },
  defaultSort: "createdAt",
  search: [userNameOf(profileChanges.userId), sql`${profileChanges.changes}::text`],
});

export const listProfileChanges = defineQuery({
  summary: "List the profile changes that wait for approval",
  route: "GET /profile-changes",
  permission: "user:read",
  input: listing.input,
  output: pageOf(
    z.object({
      id: z.string(),
      userId: z.string(),
      userName: z.string(),
      changes: z.array(z.object({ field: z.string(), from: z.string().nullable(), to: z.string().nullable() })),
      createdAt: timestamp,
    }),
  ),
  async run(reading, input) {
    const page = await listing.read(reading, input, sql`${userNameOf(profileChanges.userId)} is not null`);
    const items = (await withUsers(reading.db, page.items)).map(({ user, changes, ...request }) => ({
      ...request,
      userName: user.userName,
      changes: Object.entries(changes).map(([field, to]) => ({ field, from: user[field as keyof ProfileEdit], to })),
    }));
    return { ...page, items };
  },
});

const deciding = { permission: "user:write", input: byId, output: z.void() } as const;

export const approveProfileChange = defineCommand({
  ...deciding,
  summary: "Approve a profile change",
  route: "POST /profile-changes/{id}/approve",
  run: (work, { id }) => decide(work, id, "approved"),
});

export const rejectProfileChange = defineCommand({
  ...deciding,
  summary: "Reject a profile change",
  route: "POST /profile-changes/{id}/reject",
  run: (work, { id }) => decide(work, id, "rejected"),
});

async function decide(work: Work, id: string, verdict: "approved" | "rejected"): Promise<void> {
  const { realm, db, record } = work;
  const which = eq(profileChanges.id, id);
  const { userId } = orNotFound(await findRow(db, profileChanges, which), "profile change");
  await assertMayManageUser(work, userId);
  await lockSignIns(db, userId);
  const { changes } = orNotFound((await db.delete(profileChanges).where(which).returning())[0], "profile change");
  if (verdict === "approved") await applyEdit(onUsersRequest(work), await requireUser(db, userId), changes);
  await record({
    action: `profile_change.${verdict}`,
    target: { type: "user", id: userId },
    metadata: { fields: Object.keys(changes) },
  });
  const user = await requireUser(db, userId);
  await queueMail(realm, db, "profileDecided", user, { path: "/account", values: { verdict } });
}
