import { and, eq, isNull } from "drizzle-orm";
import { grants } from "@/db/realm/grants";
import { AppError, fieldError } from "@/lib/platform/errors";
import { json, type PlainRequest } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { appAmong } from "@/lib/realms/apps";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import { queueSecurityNotice } from "@/lib/realms/mail";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { isRecent } from "@/lib/sessions/assurance";
import { lockSignIns } from "@/lib/sessions/end";
import { beginAssertion } from "@/lib/signin/passkeys/assertion";
import { beginAttestation, verifyAttestation } from "@/lib/signin/passkeys/attestation";
import { mayChangeFactors } from "@/lib/signin/second-step/enrol";
import { loadFactorState } from "@/lib/signin/steps";
import { findClient } from "../clients/client";
import { apiToken } from "../tokens/api-token";
import { assertNativeGrants, fieldsOf, namedApp } from "./app";

const countCeremony = (realm: Realm, { ip }: PlainRequest) =>
  countAttempt(realm.db, addressCounter(realm, "passkey", ip));

export const beginNativePasskey = jsonEndpoint(["POST"], async (realm, request) => {
  assertNativeGrants(realm, await namedApp(realm, request, fieldsOf(request)));
  await countCeremony(realm, request);
  return json(await beginAssertion(realm, request.host));
});

export const beginNativeEnrolment = jsonEndpoint(["POST"], async (realm, request) =>
  json(await beginAttestation(realm, request.host, await enroller(realm, request))),
);

export const finishNativeEnrolment = jsonEndpoint(["POST"], async (realm, request) => {
  const owner = await enroller(realm, request);
  const made = await verifyAttestation({ realm, request, client: owner.client }, fieldsOf(request), owner);
  const id = await realm.db.transaction(async (tx) => {
    await lockSignIns(tx, owner.user.id);
    if (!(await tx.$count(grants, and(eq(grants.id, owner.id), isNull(grants.revokedAt))))) return undefined;
    const id = await made?.store(tx);
    if (id) await queueSecurityNotice(realm, tx, "passkeyAdded", owner.user, owner.app);
    return id;
  });
  if (!id) throw fieldError("attestation", "This is not a new passkey made for this ceremony.");
  return json({ id }, 201);
});

/** The user of a bearer token that may add a passkey: as on the account page, it takes a recent and strong enough sign-in. */
async function enroller(realm: Realm, request: PlainRequest) {
  await countCeremony(realm, request);
  const { user, claims, upstream } = await apiToken(realm, request);
  if (!user || !claims.grant_id || claims.act) {
    throw new AppError("unauthenticated", "Send a user's access token.", { headers: { "www-authenticate": "Bearer" } });
  }
  // Require the issuer as the only audience, so that an API which receives the app's tokens cannot enrol its own passkey.
  if (claims.aud !== realm.origin)
    throw new AppError("forbidden", "Send a token whose only audience is the issuer: refresh with scope=openid.");
  const client = await findClient(realm, claims.client_id);
  if (!client?.grantTypes.includes("urn:gjallar:passkey"))
    throw new AppError("forbidden", "This client may not use passkeys.");
  const app = appAmong(realm, request.host, client.apps);
  assertNativeGrants(realm, app);
  const proven = {
    amr: claims.amr ?? [],
    isRecent: isRecent({ authTime: new Date((claims.auth_time ?? 0) * 1000), upstream }),
  };
  if (!mayChangeFactors(await loadFactorState(realm, realm.db, request.host, user.id), proven)) {
    throw new AppError("recent_proof_required", "Sign the user in again, with their second factor if they have one.");
  }
  return { id: claims.grant_id, user, client, app };
}
