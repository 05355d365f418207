import { and, asc, desc, eq, gt, sql } from "drizzle-orm";
import { z } from "zod";
import { inDays } from "@/db/conditions";
import type { Database } from "@/db/database";
import { passkeys, trustedDevices } from "@/db/realm/factors";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { identifier, timestamp } from "@/lib/platform/validation";
import { queueSecurityNotice } from "@/lib/realms/mail";
import type { RealmFacts } from "@/lib/realms/realm";
import { homeRpId } from "@/lib/realms/relying-party";
import { lockSignIns, signOutEverywhere } from "@/lib/sessions/end";
import { assertMayManageUser } from "../users/escalation";
import { dropUserLinks } from "../users/links";
import { requireUser } from "../users/user";
import { clearFactors, dropUnusedBackupFactors, hasSecondFactor, loadFactors } from "./held";

export const factorsView = z.object({
  hasPassword: z.boolean(),
  hasAuthenticator: z.boolean(),
  recoveryCodes: z.int().describe("How many are left."),
  passkeys: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      rpId: z.string(),
      isSynced: z.boolean(),
      createdAt: timestamp,
      lastUsedAt: timestamp.nullable(),
    }),
  ),
  trustedDevices: z.array(
    z.object({ id: z.string(), userAgent: z.string().nullable(), createdAt: timestamp, lastUsedAt: timestamp }),
  ),
});

/** Uses the current setting, so that shortening the period also applies to devices that are already trusted. */
export const isStillTrusted = ({ settings }: RealmFacts) =>
  and(
    gt(trustedDevices.expiresAt, sql`now()`),
    gt(trustedDevices.createdAt, inDays(-settings.signIn.trustedDeviceDays)),
  );

export async function describeFactors(realm: RealmFacts, db: Database, userId: string) {
  return {
    ...(await loadFactors(db, userId)),
    passkeys: await db.select().from(passkeys).where(eq(passkeys.userId, userId)).orderBy(asc(passkeys.createdAt)),
    trustedDevices: await db
      .select()
      .from(trustedDevices)
      .where(and(eq(trustedDevices.userId, userId), isStillTrusted(realm)))
      .orderBy(desc(trustedDevices.lastUsedAt)),
  };
}

export const getUserFactors = defineQuery({
  summary: "See a user's passkeys, second factors and trusted devices",
  route: "GET /users/{id}/factors",
  permission: "user:read",
  input: byId,
  output: factorsView,
  async run({ realm, db }, { id }) {
    await requireUser(db, id);
    return describeFactors(realm, db, id);
  },
});

export const passkeyRevoked = (userId: string, id: string) =>
  ({ action: "passkey.revoked", userId, target: { type: "passkey", id }, metadata: { credential_id: id } }) as const;

export const revokeUserPasskey = defineCommand({
  summary: "Revoke a passkey, unless it is the user's last way in",
  route: "DELETE /users/{id}/passkeys/{passkeyId}",
  permission: "user:write",
  forOwner: true,
  input: byId.extend({ passkeyId: identifier }),
  output: z.void(),
  async run(work, { id, passkeyId }) {
    const { realm, db, record } = work;
    await assertMayManageUser(work, id);
    const user = await requireUser(db, id);
    const [deleted] = await db
      .delete(passkeys)
      .where(and(eq(passkeys.id, passkeyId), eq(passkeys.userId, id)))
      .returning();
    const { rpId } = orNotFound(deleted, "passkey");
    // Email sign-in does not count, since the realm can turn it off. Nor does a passkey for a former RP ID.
    const left = await loadFactors(db, id);
    if (!left.hasPassword && !left.passkeys.some((other) => [rpId, homeRpId(realm)].includes(other.rpId))) {
      throw new AppError(
        "last_way_in",
        "This is the user's last way in. They need a password or another passkey first.",
      );
    }
    await dropUnusedBackupFactors(db, id);
    await record(passkeyRevoked(id, passkeyId));
    await queueSecurityNotice(realm, db, "passkeyRemoved", user);
  },
});

export const resetUserFactors = defineCommand({
  summary: "Remove a user's passkeys and second factors, and sign them out everywhere",
  route: "DELETE /users/{id}/factors",
  permission: "user:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    if (work.caller.actor.id === id) throw new AppError("protected", "Change your own factors on your account page.");
    await assertMayManageUser(work, id);
    await resetFactors(work, id);
  },
});

export async function resetFactors(work: Work, id: string): Promise<void> {
  const { realm, db, caller, record } = work;
  const user = await requireUser(db, id);
  await lockSignIns(db, id);
  if (hasSecondFactor(await loadFactors(db, id))) await queueSecurityNotice(realm, db, "factorsReset", user);
  await clearFactors(db, id);
  await dropUserLinks(db, id);
  await signOutEverywhere(realm, db, caller, id, "factors_reset");
  await record({ action: "user.factors_reset", target: { type: "user", id } });
}
