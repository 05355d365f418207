import { and, eq, lt, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { deviceRequests } from "@/db/realm/pending-grants";
import { byUser, recordEvent, recordEvents } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { type Peer, redirect } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { hasFormProof, type Session, sessionOf } from "@/lib/sessions/session";
import { type Journey, pathOn } from "@/lib/signin/journey";
import { vouch } from "@/lib/signin/outcome";
import { postEndpoint } from "@/lib/signin/post";
import { recordGrant } from "../authorization/code";
import { decisionIn, recordDecision } from "../authorization/consent";
import { checkSessionAccess } from "../authorization/session-access";
import { isOAuthError } from "../errors";
import { type checkDeviceRequest, findDeviceRequest, isWaiting } from "./request";

/** The device's `organization` overrides the user's pick. A refusal is shown on the page, while the device keeps polling. */
export function settleForDevice(
  realm: Realm,
  peer: Peer,
  session: Session,
  asked: Awaited<ReturnType<typeof checkDeviceRequest>>,
  { org }: Journey,
) {
  const asking = { ...asked, organization: asked.organization ?? org };
  return checkSessionAccess(realm, peer, session, asking).catch((error) => {
    if (!isOAuthError(error)) throw error;
    return { refusal: error.extras.errorCode === "not_a_member" ? "not_a_member" : "policy_refused" } as const;
  });
}

/** Handles the user's decision on `/device`. If it cannot be accepted, the user returns to that page, which says why. */
export const submitDeviceDecision = postEndpoint(async (post) => {
  const { realm, request, form, journey } = post;
  const [decision, user_code] = [decisionIn(form), form.require("user_code", 100)];
  const back = redirect(pathOn("/device", journey, { user_code }));
  const session = await sessionOf(realm, request);
  if (!session || !hasFormProof(realm, session, form.get("proof"))) return back;
  const asked = await findDeviceRequest(realm, request, session.userId, user_code);
  if (!asked) return back;

  const settled = decision === "allow" ? await settleForDevice(realm, request, session, asked, journey) : undefined;
  if (settled && !("permit" in settled)) return back;

  const isFirst = await realm.db
    .transaction(async (tx) => {
      const thisOne = eq(deviceRequests.id, asked.id);
      const state = decision === "allow" ? "approved" : "denied";
      if (!(await tx.update(deviceRequests).set({ state }).where(and(thisOne, isWaiting))).count) return false;
      await recordDecision(tx, request, asked, session.userId, decision, settled?.organization?.id);
      await recordEvent(tx, byUser(session.userId, request), {
        action: `cli.device_code.${state}`,
        userId: session.userId,
        target: { type: "client", id: asked.client.id },
        metadata: { name: asked.client.clientId },
      });
      if (settled) {
        const grant = await recordGrant(tx, settled.permit, session, asked, { ip: request.ip });
        await tx.update(deviceRequests).set({ grantId: grant.id }).where(thisOne);
      }
      return true;
    })
    .catch((error) => (isOAuthError(error) && error.code === "login_required" ? false : Promise.reject(error)));
  const about = decision === "allow" ? "deviceAllowed" : "deviceDenied";
  return isFirst ? vouch(post, redirect(pathOn("/done", journey, { about })), about) : back;
});

export function denyExpiredDevices(db: Database): Promise<void> {
  const { state, expiresAt, clientId } = deviceRequests;
  return db.transaction(async (tx) => {
    const expired = await tx
      .delete(deviceRequests)
      .where(and(eq(state, "pending"), lt(expiresAt, sql`now()`)))
      .returning({ id: clientId });
    const events = expired.map(({ id }) => ({
      action: "cli.device_code.denied" as const,
      target: { type: "client", id },
      metadata: { reason: "expired" },
    }));
    await recordEvents(tx, SYSTEM, events);
  });
}
