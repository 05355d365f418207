import { generateRegistrationOptions, verifyRegistrationResponse } from "@simplewebauthn/server";
import { decodeAttestationObject, isoBase64URL, isoCBOR } from "@simplewebauthn/server/helpers";
import { eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { passkeys } from "@/db/realm/factors";
import { byUser, recordEvent } from "@/lib/audit/record";
import { fullName, type User } from "@/lib/directory/users/user";
import { AppError } from "@/lib/platform/errors";
import type { Params } from "@/lib/platform/http/params";
import { line } from "@/lib/platform/validation";
import { pageBrand } from "@/lib/realms/brand";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { relyingParty } from "@/lib/realms/relying-party";
import type { SignInContext } from "../complete";
import { credentialsOf, passkeyAmr } from "./assertion";
import {
  base64url,
  CEREMONY_SECONDS,
  ceremonyIdFor,
  credentialIn,
  requireRpId,
  spendCeremony,
  verificationOptions,
} from "./ceremony";

const MAX_PASSKEYS = 30;
/** EdDSA, ES256 and RS256. */
const ALGORITHMS = [-8, -7, -257];

export const passkeyName = line(100);

const responseSchema = z.object({
  clientDataJSON: base64url,
  attestationObject: base64url,
  transports: z
    .array(z.string().regex(/^[a-z-]{1,20}$/))
    .max(10)
    .catch([]),
});

/** The user handle. Authenticators store it, so it must reveal nothing about the user (WebAuthn §14.6.1). */
const handleOf = (realm: RealmFacts, userId: string) => realm.keyring.digest("passkey user", userId);

/** Starts a registration ceremony. `owner` is the session or challenge that requests it. */
export async function beginAttestation(realm: Realm, host: string, { id: owner, user }: { id: string; user: User }) {
  const rpID = requireRpId(realm, host);
  const options = await generateRegistrationOptions({
    rpID,
    rpName: pageBrand(realm).name,
    userID: isoBase64URL.toBuffer(handleOf(realm, user.id)),
    userName: user.userName,
    userDisplayName: fullName(user) ?? user.userName,
    timeout: CEREMONY_SECONDS * 1000,
    excludeCredentials: await credentialsOf(realm.db, user.id, rpID),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
    supportedAlgorithmIDs: ALGORITHMS,
  });
  return { ceremonyId: ceremonyIdFor(realm, options.challenge, rpID, owner), options };
}

/** Verifies a registration response. Nothing is stored until the caller runs `store`, which returns the passkey's id. */
export async function verifyAttestation(
  { realm, request, client }: Pick<SignInContext, "realm" | "request"> & { client?: { id: string } },
  form: Params,
  { id: owner, user }: { id: string; user: User },
) {
  const expected = verificationOptions(realm, request.host, form, { isNative: client !== undefined, owner });
  const given = credentialIn(form, "attestation", responseSchema);
  if (!expected || !given) return undefined;
  const { transports, ...signed } = given.response;
  const verify = async () => {
    const response = {
      ...given,
      response: { ...signed, attestationObject: withoutAttestationStatement(signed.attestationObject) },
    };
    return verifyRegistrationResponse({ ...expected, response, supportedAlgorithmIDs: ALGORITHMS });
  };
  const info = (await verify().catch(() => undefined))?.registrationInfo;
  if (info?.credential.id !== given.id) return undefined;

  const row = {
    userId: user.id,
    name: passkeyName.safeParse(form.get("name")).data ?? "Passkey",
    credentialId: given.id,
    userHandle: handleOf(realm, user.id),
    publicKey: isoBase64URL.fromBuffer(info.credential.publicKey),
    counter: info.credential.counter,
    transports,
    isSynced: info.credentialBackedUp,
    rpId: expected.expectedRPID,
    host: relyingParty(realm, request.host).host,
  };
  const { expectedChallenge } = expected;

  async function store(tx: Database): Promise<string | undefined> {
    if ((await tx.$count(passkeys, eq(passkeys.userId, user.id))) >= MAX_PASSKEYS) {
      throw new AppError("invalid_input", `An account has at most ${MAX_PASSKEYS} passkeys. Remove one first.`);
    }
    if (!(await spendCeremony(realm, tx, expectedChallenge))) return undefined;
    const [added] = await tx.insert(passkeys).values(row).onConflictDoNothing().returning();
    if (!added) return undefined;
    const metadata = { credential_id: added.id, rp_id: row.rpId };
    const cause = byUser(user.id, request);
    await recordEvent(tx, cause, {
      action: "passkey.created",
      userId: user.id,
      target: { type: "passkey", id: added.id },
      metadata,
    });
    return added.id;
  }
  return { amr: passkeyAmr(row.isSynced), store };
}

/** We request no attestation. Verifying an unsolicited statement could make the library fetch a URL from its certificate. */
function withoutAttestationStatement(attestationObject: string): string {
  const authData = decodeAttestationObject(isoBase64URL.toBuffer(attestationObject)).get("authData");
  const bare = new Map<string, string | Uint8Array | Map<string, string>>([
    ["fmt", "none"],
    ["attStmt", new Map()],
    ["authData", authData],
  ]);
  return isoBase64URL.fromBuffer(isoCBOR.encode(bare));
}
