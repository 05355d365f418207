import { and, arrayOverlaps, eq, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { externalIdentities } from "@/db/realm/credentials";
import { loginProviders } from "@/db/realm/federation";
import { groups, users } from "@/db/realm/principals";
import { lockAccess } from "@/lib/access/lock";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { identifier, timestamp } from "@/lib/platform/validation";
import { queueSecurityNotice } from "@/lib/realms/mail";
import { recomputeGroup, recomputeUser } from "../scripts/recompute";
import { assertMayManageUser } from "./escalation";
import { requireUser } from "./user";

export type Identity = typeof externalIdentities.$inferSelect;

type Provider = Pick<typeof loginProviders.$inferSelect, "slug" | "feedsGroups">;

/** The claims of the latest sign-in through a provider that feeds groups, for the row of `users` in scope. */
const latestClaims = sql`coalesce((
  select i.claims from external_identities i join login_providers p on p.slug = i.provider and p.feeds_groups
  where i.user_id = users.id order by i.last_used_at desc limit 1), '{}')`;

export const isIdentity = ({ provider, issuer, subject }: Pick<Identity, "provider" | "issuer" | "subject">) =>
  and(
    eq(externalIdentities.provider, provider),
    eq(externalIdentities.issuer, issuer),
    eq(externalIdentities.subject, subject),
  );

/** Call after a change to a user's identities, under the access lock. */
export async function feedScripts(work: Work, userId: string): Promise<void> {
  await work.db.update(users).set({ externalClaims: latestClaims }).where(eq(users.id, userId));
  await recomputeUser(work, userId, ["externalClaims", "externalIdentities"]);
}

/** `feedScripts` for many users, when a provider is deleted or its `feedsGroups` changes. */
export async function feedScriptsOfAll(work: Work, userIds: string[]): Promise<void> {
  const { db } = work;
  if (!userIds.length) return;
  await lockAccess(work.db);
  await db.update(users).set({ externalClaims: latestClaims }).where(isAmong(users.id, userIds));
  const reading = await db
    .select()
    .from(groups)
    .where(and(isNull(groups.deletedAt), arrayOverlaps(groups.scriptReads, ["externalClaims", "ExternalIdentities"])));
  for (const group of reading) await recomputeGroup(work, group);
}

export async function forgetIdentitiesAt(work: Work, { slug, feedsGroups }: Provider): Promise<void> {
  const gone = await work.db
    .delete(externalIdentities)
    .where(eq(externalIdentities.provider, slug))
    .returning({ userId: externalIdentities.userId });
  if (feedsGroups)
    await feedScriptsOfAll(
      work,
      gone.map(({ userId }) => userId),
    );
}

export const aboutIdentity = ({ id, userId, provider, subject }: Identity) => ({
  userId,
  target: { type: "identity", id },
  metadata: { name: provider },
  personal: { subject },
});

export function identitiesOf(db: Database, userId: string) {
  const { id, provider, issuer, subject, label, createdAt, lastUsedAt } = externalIdentities;
  return db
    .select({
      id,
      provider,
      providerName: sql<string>`coalesce(${loginProviders.name}, ${provider})`,
      isActive: sql<boolean>`${loginProviders.isActive} is true`,
      issuer,
      subject,
      label,
      createdAt,
      lastUsedAt,
    })
    .from(externalIdentities)
    .leftJoin(loginProviders, eq(loginProviders.slug, provider))
    .where(eq(externalIdentities.userId, userId))
    .orderBy(createdAt);
}

/** Unlinks all upstream identities, for an account that changes owner. */
export async function unlinkAll(work: Work, userId: string): Promise<void> {
  const gone = await work.db.delete(externalIdentities).where(eq(externalIdentities.userId, userId)).returning();
  await work.recordAll(gone.map((identity) => ({ action: "identity.unlinked", ...aboutIdentity(identity) })));
  if (gone.length) await feedScripts(work, userId);
}

export const getUserIdentities = defineQuery({
  summary: "See who a user is at login providers",
  route: "GET /users/{id}/identities",
  permission: "user:read",
  input: byId,
  output: z.object({
    items: z.array(
      z.object({
        id: z.string(),
        provider: z.string(),
        providerName: z.string(),
        issuer: z.string(),
        subject: z.string(),
        label: z.string().nullable(),
        createdAt: timestamp,
        lastUsedAt: timestamp,
      }),
    ),
    externalClaims: z.unknown().describe("What membership scripts read."),
  }),
  run: async ({ db }, { id }) => ({
    externalClaims: (await requireUser(db, id)).externalClaims,
    items: await identitiesOf(db, id),
  }),
});

export const unlinkIdentity = defineCommand({
  summary: "Unlink a user from a login provider",
  route: "DELETE /users/{id}/identities/{identityId}",
  permission: "user:write",
  forOwner: true,
  input: byId.extend({ identityId: identifier }),
  output: z.void(),
  async run(work, { id, identityId }) {
    const { realm, db, record } = work;
    await lockAccess(db);
    const user = await requireUser(db, id);
    await assertMayManageUser(work, id);
    const [gone] = await db
      .delete(externalIdentities)
      .where(and(eq(externalIdentities.id, identityId), eq(externalIdentities.userId, id)))
      .returning();
    await record({ action: "identity.unlinked", ...aboutIdentity(orNotFound(gone, "identity")) });
    await feedScripts(work, id);
    await assertMayManageUser(work, id);
    await queueSecurityNotice(realm, db, "providerUnlinked", user);
  },
});
