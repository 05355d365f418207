import { and, count, eq, isNotNull, isNull, like, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { externalIdentities, passwords, userLinks } from "@/db/realm/credentials";
import { passkeys } from "@/db/realm/factors";
import { importMarks, imports } from "@/db/realm/imports";
import { users } from "@/db/realm/principals";
import { assertRealmAdmin } from "@/lib/access/escalation";
import { lockAccess } from "@/lib/access/lock";
import { inviteUser } from "@/lib/directory/users/invite";
import { isPresent } from "@/lib/directory/users/user";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { GATE } from "./authority";

const BATCH = 200;

/** An active user who has never signed in, and has nothing to sign in with. */
const hasNoWayIn = and(
  isPresent,
  eq(users.isActive, true),
  isNull(users.lastSignInAt),
  ...[passwords, passkeys, externalIdentities].map(
    (table) => sql`not exists (select from ${table} where ${table.userId} = ${users.id})`,
  ),
);

const isUninvited = sql`not exists (select from ${userLinks}
  where ${userLinks.userId} = ${users.id} and ${userLinks.purpose} = 'invitation' and ${userLinks.expiresAt} > now())`;

/** Counts the users without a password among those whose marks meet the condition. */
export async function countWithoutPassword(db: Database, which: SQL | undefined) {
  const [counts] = await db
    .select({
      total: count(),
      withoutAddress: count(sql`case when ${users.email} is null then 1 end`),
      uninvited: count(sql`case when ${users.email} is not null and ${isUninvited} then 1 end`),
    })
    .from(users)
    .innerJoin(importMarks, eq(importMarks.userId, users.id))
    .where(and(which, hasNoWayIn));
  return counts ?? { total: 0, withoutAddress: 0, uninvited: 0 };
}

const input = z.strictObject({
  source: z.enum(imports.source.enumValues).optional().describe("Only the users from this kind of file."),
});

const isFrom = (source: string | undefined) => (source ? like(importMarks.origin, `${source}%`) : undefined);

export const getImportInvitations = defineQuery({
  ...GATE,
  summary: "Count the imported users who are active and have no password, passkey or linked identity",
  route: "GET /import-invitations",
  input,
  output: z.object({
    total: z.int(),
    withoutAddress: z.int().describe("These cannot be invited."),
    uninvited: z.int().describe("These have an address, and no open invitation."),
  }),
  async run(reading, { source }) {
    assertRealmAdmin(reading, "import");
    return countWithoutPassword(reading.db, isFrom(source));
  },
});

export const inviteImportedUsers = defineCommand({
  ...GATE,
  summary: `Invite up to ${BATCH} imported users who have no password and no open invitation; repeat until none remain`,
  route: "POST /import-invitations",
  input,
  output: z.object({ invited: z.int(), remaining: z.int() }),
  async run(work, { source }) {
    const { db } = work;
    assertRealmAdmin(work, "import");
    // Under the lock, so that two admins who invite at once send nobody two mails.
    await lockAccess(db);
    const due = await db
      .select({ id: users.id })
      .from(users)
      .innerJoin(importMarks, eq(importMarks.userId, users.id))
      .where(and(isFrom(source), hasNoWayIn, isNotNull(users.email), isUninvited))
      .limit(BATCH);
    for (const user of due) await inviteUser.within(work, user);
    return { invited: due.length, remaining: (await countWithoutPassword(db, isFrom(source))).uninvited };
  },
});
