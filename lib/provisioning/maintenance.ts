import { and, eq, gt, lt, notExists, or, sql } from "drizzle-orm";
import { z } from "zod";
import { realms } from "@/db/master/realms";
import { challenges, mailCodes, spentTickets } from "@/db/realm/challenges";
import { adminInvites, userLinks } from "@/db/realm/credentials";
import { initialAccessTokens } from "@/db/realm/dynamic-clients";
import { trustedDevices } from "@/db/realm/factors";
import { grants, opaqueTokens, refreshTokens, revokedTokens } from "@/db/realm/grants";
import { deviceRequests, pushedRequests } from "@/db/realm/pending-grants";
import { rateLimits } from "@/db/realm/rate-limits";
import { inviteCodes, recoveryRequests, registrations } from "@/db/realm/requests";
import { sessions } from "@/db/realm/sessions";
import { signingKeys } from "@/db/realm/signing-keys";
import { deliverLogout, sweepLogoutNotices } from "@/lib/oauth/backchannel-logout";
import { MAX_ACCESS_TOKEN_SECONDS } from "@/lib/oauth/clients/client";
import { removeUnusedClients } from "@/lib/oauth/dynamic/use";
import { defineJob, dropAbandoned } from "@/lib/platform/jobs/job";
import { deliverMail } from "@/lib/platform/mail/send";
import { allEntries } from "@/lib/realms/registry";
import { realmBySlug } from "@/lib/realms/resolve";
import { sweepAccounts } from "./account-sweep";
import { discardDatabase } from "./realm-databases";
import { withRegistryLock } from "./realm-entry";

const EXPIRIES = [
  sessions.expires,
  opaqueTokens.expiresAt,
  revokedTokens.expiresAt,
  adminInvites.expiresAt,
  userLinks.expiresAt,
  signingKeys.expiresAt,
  rateLimits.resetsAt,
  challenges.expiresAt,
  mailCodes.expiresAt,
  spentTickets.expiresAt,
  trustedDevices.expiresAt,
  recoveryRequests.expiresAt,
  registrations.expiresAt,
  pushedRequests.expiresAt,
  deviceRequests.expiresAt,
];

/** Nothing depends on this for safety: whatever it deletes is refused already. */
export const cleanUpRealm = defineJob({
  name: "clean_up_realm",
  attempts: 3,
  payload: z.object({ slug: z.string() }),
  async run({ slug }) {
    const realm = await realmBySlug(slug);
    const { db } = realm;
    for (const column of EXPIRIES) await db.delete(column.table).where(lt(column, sql`now()`));

    // Admins can see for a while what became of a code or a token.
    for (const { expiresAt } of [inviteCodes, initialAccessTokens])
      await db.delete(expiresAt.table).where(lt(expiresAt, sql`now() - interval '30 days'`));
    await removeUnusedClients(realm);
    await sweepLogoutNotices(realm);

    const liveRefreshToken = db
      .select()
      .from(refreshTokens)
      .where(and(eq(refreshTokens.grantId, grants.id), gt(refreshTokens.expiresAt, sql`now()`)));
    // A grant stays until the last access token under it must have expired.
    const hasNoAccessToken = lt(
      grants.lastActiveAt,
      sql`now() - make_interval(secs => ${MAX_ACCESS_TOKEN_SECONDS + 3600})`,
    );
    // And while its session lasts, since it says which client to tell of the logout.
    const session = db.select().from(sessions).where(eq(sessions.id, grants.sessionId));
    const isOver = or(lt(grants.revokedAt, sql`now()`), and(hasNoAccessToken, notExists(liveRefreshToken)));
    await db.delete(grants).where(and(isOver, notExists(session)));
  },
});

const cleanUpDaily = defineJob({
  name: "clean_up",
  schedule: "17 3 * * *",
  attempts: 3,
  payload: z.unknown(),
  async run() {
    for (const { slug } of await allEntries()) {
      await cleanUpRealm.enqueue({ slug }, { key: `clean up ${slug}` });
      await sweepAccounts.enqueue({ slug }, { key: `sweep accounts ${slug}` });
    }
    for (const job of [deliverMail, deliverLogout]) await dropAbandoned(job);
    // Under the lock, a realm that is not ready is one whose creation was cut short.
    await withRegistryLock(async (masterTx) => {
      for (const entry of await masterTx.select().from(realms).where(eq(realms.isReady, false)))
        await discardDatabase(entry);
    });
  },
});

export const JOBS = [deliverMail, deliverLogout, cleanUpDaily, cleanUpRealm, sweepAccounts];
