import { and, eq, isNotNull, lte, or, sql } from "drizzle-orm";
import { recoveryRequests } from "@/db/realm/requests";
import { findRow, insertRow } from "@/db/rows";
import { hasSecondFactor, loadFactors } from "@/lib/directory/factors/held";
import { resetFactors } from "@/lib/directory/factors/manage";
import { notifyAdmins } from "@/lib/directory/groups/mail";
import { selfService } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import { redirect, userAgentOf, withQuery } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { countAttempt } from "@/lib/platform/rate-limit";
import { readableCode } from "@/lib/platform/readable-code";
import { minutesAfter } from "@/lib/platform/time";
import { queueMail } from "@/lib/realms/mail";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { lockSignIns } from "@/lib/sessions/end";
import type { Claimant } from "../claimant";
import { completeSignIn } from "../complete";
import { conclude, signInContextOf } from "../conclude";
import { loginPath, pathOn } from "../journey";
import { vouch } from "../outcome";
import { findLinkThrottled, invalidLink, postEndpoint } from "../post";
import { claimantEndpoint } from "../second-step/forms";
import { firstStepAmr } from "../second-step/verify";
import { cancelRecoveryRequests, isOpen } from "./cancel";

const COOKIE = "recovery";
/** How long a request waits for an admin, and how long it can be used once it is approved or unlocked. */
export const OPEN_DAYS = 7;

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("recovery request", token);

/** A request is usable once approved, or once its time lock has passed if the realm still uses time locks. */
const isReady = ({ settings }: RealmFacts) =>
  or(
    isNotNull(recoveryRequests.approvedAt),
    settings.signIn.recovery === "time_lock" ? lte(recoveryRequests.unlocksAt, sql`now()`) : undefined,
  );

/** A time lock protects only a user who can be warned by mail, so the others need an admin's approval. */
export const recoveryKindFor = ({ settings: { signIn } }: RealmFacts, { user }: Claimant) =>
  signIn.recovery === "time_lock" && !user.email ? "admin_approval" : signIn.recovery;

/** The request that this browser has made for this user. */
export async function findOwnRequest(realm: Realm, cookies: string | null | undefined, userId: string) {
  const [found] = await realm.db
    .select({ request: recoveryRequests, isReady: sql<boolean>`coalesce(${isReady(realm)}, false)` })
    .from(recoveryRequests)
    .where(
      and(
        eq(recoveryRequests.userId, userId),
        eq(recoveryRequests.browserDigest, digestOf(realm, readCookie(cookies, COOKIE) ?? "")),
        isOpen,
      ),
    );
  return found && { ...found.request, isReady: found.isReady };
}

export const submitRecoveryRequest = claimantEndpoint(async ({ realm, request, journey, app }, claimant) => {
  const { user } = claimant;
  const kind = recoveryKindFor(realm, claimant);
  if (kind === "off" || !hasSecondFactor(await loadFactors(realm.db, user.id)))
    throw new AppError("forbidden", "Account recovery is not available.");
  if (!claimant.isRecent) return redirect(loginPath(journey));
  const page = pathOn("/recovery", journey);
  if (await findOwnRequest(realm, request.headers.cookie, user.id)) return redirect(page);
  await countAttempt(realm.db, realmCounter(realm, "recoveryPerAccount", user.id));

  const [browserToken, cancelToken] = [randomToken(), randomToken()];
  const unlocksAt =
    kind === "time_lock" ? minutesAfter(new Date(), realm.settings.signIn.recoveryWaitHours * 60) : null;
  await transact(realm, selfService(user.id, request), async (work) => {
    const values = {
      userId: user.id,
      kind,
      reference: readableCode(2),
      browserDigest: digestOf(realm, browserToken),
      cancelDigest: digestOf(realm, cancelToken),
      ip: request.ip,
      userAgent: userAgentOf(request),
      unlocksAt,
      expiresAt: minutesAfter(unlocksAt ?? new Date(), OPEN_DAYS * 1440),
    };
    const { id, reference } = await insertRow(work.db, recoveryRequests, values);
    const metadata = { kind, unlocks_at: unlocksAt?.toISOString() };
    await work.record({
      action: "recovery.request.created",
      userId: user.id,
      target: { type: "recovery_request", id },
      metadata,
    });
    const path = withQuery("/recovery/cancel", { token: cancelToken, app: app?.slug });
    await queueMail(realm, work.db, "recoveryRequested", user, {
      app,
      path,
      values: { kind, reference, hours: realm.settings.signIn.recoveryWaitHours },
    });
    if (kind === "admin_approval") {
      await notifyAdmins(
        work,
        "An account recovery is waiting for approval",
        `Someone asks to sign in as ${user.userName} without the second factor.`,
        "/approvals/recovery",
      );
    }
  });
  return redirect(page, [setCookie(COOKIE, browserToken, 60 * 86_400)]);
});

/** Redeems a request, after a fresh first factor in the browser that made it. All factors are removed, for the user to enrol anew. */
export const submitRecoveryUse = claimantEndpoint(async (post, claimant) => {
  const { realm, request, journey } = post;
  const userId = claimant.user.id;
  if (!claimant.isRecent) return redirect(loginPath(journey));
  const own = await findOwnRequest(realm, request.headers.cookie, userId);
  if (!own?.isReady || realm.settings.signIn.recovery === "off") return redirect(pathOn("/recovery", journey));

  await transact(realm, selfService(userId, request), async (work) => {
    await lockSignIns(work.db, userId);
    const { count } = await work.db.delete(recoveryRequests).where(eq(recoveryRequests.id, own.id));
    if (!count || !(await claimant.spend(work.db))) throw invalidLink();
    await work.record({
      action: "recovery.request.consumed",
      userId,
      target: { type: "recovery_request", id: own.id },
    });
    await resetFactors(work, userId);
  });
  return conclude(
    post,
    await completeSignIn(signInContextOf(post), {
      userId,
      method: "recovery_request",
      amr: firstStepAmr(claimant),
      upstream: claimant.upstream,
      riskDecisionId: claimant.riskDecisionId,
    }),
  );
});

export async function findRequestToCancel(realm: Realm, token: string) {
  return findRow(realm.db, recoveryRequests, and(eq(recoveryRequests.cancelDigest, digestOf(realm, token)), isOpen));
}

/** Cancels a request from the link in the warning mail, without a sign-in. */
export const submitRecoveryCancel = postEndpoint(async (post) => {
  const { realm, request, form, journey } = post;
  const found = await findLinkThrottled(post, () => findRequestToCancel(realm, form.get("token") ?? ""));
  if (!found) throw invalidLink();
  await realm.db.transaction((tx) => cancelRecoveryRequests(tx, selfService(found.userId, request), found.userId));
  return vouch(post, redirect(pathOn("/done", journey, { about: "recoveryCancelled" })), "recoveryCancelled");
});
