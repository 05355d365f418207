import {
  type AuthenticatorTransportFuture,
  generateAuthenticationOptions,
  verifyAuthenticationResponse,
} from "@simplewebauthn/server";
import { and, eq, lt } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { passkeys } from "@/db/realm/factors";
import { findRow } from "@/db/rows";
import type { Params } from "@/lib/platform/http/params";
import { countIfWrong } from "@/lib/platform/rate-limit";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { refuse } from "../attempts";
import { completeSignIn, type SignInContext, type SignInResult } from "../complete";
import {
  base64url,
  CEREMONY_SECONDS,
  ceremonyIdFor,
  credentialIn,
  requireRpId,
  spendCeremony,
  verificationOptions,
} from "./ceremony";

const responseSchema = z.object({
  clientDataJSON: base64url,
  authenticatorData: base64url,
  signature: base64url,
  userHandle: base64url.optional().catch(undefined),
});

export const passkeyAmr = (isSynced: boolean) => [isSynced ? "swk" : "hwk", "user", "mfa"];

export async function credentialsOf(db: Database, userId: string, rpId: string) {
  const rows = await db
    .select()
    .from(passkeys)
    .where(and(eq(passkeys.userId, userId), eq(passkeys.rpId, rpId)));
  return rows.map(({ credentialId, transports }) => ({
    id: credentialId,
    transports: transports as AuthenticatorTransportFuture[],
  }));
}

/** Starts an authentication ceremony. Without `userId`, a discoverable credential identifies the user. */
export async function beginAssertion(realm: Realm, host: string, userId?: string) {
  const rpID = requireRpId(realm, host);
  const options = await generateAuthenticationOptions({
    rpID,
    userVerification: "required",
    timeout: CEREMONY_SECONDS * 1000,
    allowCredentials: userId ? await credentialsOf(realm.db, userId, rpID) : [],
  });
  return { ceremonyId: ceremonyIdFor(realm, options.challenge, rpID), options };
}

export async function signInWithPasskey(context: SignInContext, form: Params): Promise<SignInResult> {
  const shown = await verifyAssertion(context, form);
  if (!shown) return refuse(context.realm.db, context.request, "passkey", "passkey_refused");
  return completeSignIn(context, { userId: shown.userId, method: "passkey", amr: shown.amr, stillHolds: shown.spend });
}

/** Verifies an assertion. Its challenge is not consumed until the caller runs `spend`. */
export function verifyAssertion(context: SignInContext, form: Params, userId?: string) {
  const { realm, request } = context;
  return countIfWrong(realm.db, [addressCounter(realm, "passkey", request.ip, "answer")], () =>
    check(context, form, userId),
  );
}

async function check({ realm, request, client }: SignInContext, form: Params, userId: string | undefined) {
  const expected = verificationOptions(realm, request.host, form, { isNative: client !== undefined });
  const response = credentialIn(form, "assertion", responseSchema);
  if (!expected || !response) return undefined;
  const passkey = await findRow(
    realm.db,
    passkeys,
    and(eq(passkeys.credentialId, response.id), eq(passkeys.rpId, expected.expectedRPID)),
  );
  // WebAuthn §7.2, step 6: the user handle may be missing only if the user was identified before the ceremony.
  const handle = response.response.userHandle ?? (userId && passkey?.userHandle);
  if (!passkey || handle !== passkey.userHandle || (userId && userId !== passkey.userId)) return undefined;

  const credential = {
    id: passkey.credentialId,
    publicKey: new Uint8Array(Buffer.from(passkey.publicKey, "base64url")),
    counter: passkey.counter,
  };
  const result = await verifyAuthenticationResponse({ ...expected, response, credential }).catch(() => undefined);
  if (!result?.verified) return undefined;
  const { newCounter: counter, credentialBackedUp: isSynced } = result.authenticationInfo;

  async function spend(tx: Database): Promise<boolean> {
    if (!expected || !passkey || !(await spendCeremony(realm, tx, expected.expectedChallenge))) return false;
    // Synced passkeys always report a signature counter of 0. For any other, a counter that does not rise indicates a clone.
    const rises = counter ? lt(passkeys.counter, counter) : eq(passkeys.counter, 0);
    const { count } = await tx
      .update(passkeys)
      .set({ counter, isSynced, lastUsedAt: new Date() })
      .where(and(eq(passkeys.id, passkey.id), rises));
    return count === 1;
  }
  return { userId: passkey.userId, amr: passkeyAmr(isSynced), spend };
}
