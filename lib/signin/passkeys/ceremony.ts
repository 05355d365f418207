import { z } from "zod";
import type { Database } from "@/db/database";
import { AppError } from "@/lib/platform/errors";
import { MAX_TOKEN_LENGTH, type Params } from "@/lib/platform/http/params";
import { parseJson } from "@/lib/platform/parse-json";
import { spendOnce } from "@/lib/platform/single-use";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";
import { relyingParty } from "@/lib/realms/relying-party";

export const CEREMONY_SECONDS = 600;

const ceremonies = defineTicket(
  "passkey ceremony",
  CEREMONY_SECONDS,
  z.object({
    challenge: z.string(),
    rpId: z.string(),
    /** For a registration ceremony: the session or challenge that started it. */
    owner: z.string().optional(),
  }),
);

export function requireRpId(realm: RealmFacts, host: string): string {
  const { id } = relyingParty(realm, host);
  if (!id) throw new AppError("invalid_input", "Passkeys need a domain, not an IP address.");
  return id;
}

export const ceremonyIdFor = (realm: RealmFacts, challenge: string, rpId: string, owner?: string) =>
  ceremonies.issue(realm.keyring, { challenge, rpId, owner });

/** The expected values for verifying a WebAuthn response. Undefined if the ceremony is not for this host and owner. */
export function verificationOptions(
  realm: RealmFacts,
  host: string,
  form: Params,
  { isNative, owner }: { isNative: boolean; owner?: string },
) {
  const ceremony = ceremonies.read(realm.keyring, form.get("ceremony_id") ?? form.get("ceremonyId"));
  const { id, origin } = relyingParty(realm, host);
  if (!ceremony || ceremony.rpId !== id || ceremony.owner !== owner) return undefined;
  return {
    expectedChallenge: ceremony.challenge,
    expectedRPID: id,
    // The hosted pages accept only their own origin, whatever other sites share the RP ID.
    expectedOrigin: isNative ? [origin, ...nativeOrigins(realm, id)] : [origin],
    // A passkey counts as two factors only with user verification, by PIN or biometrics.
    requireUserVerification: true,
  };
}

/** iOS names the RP ID as the origin, and Android the hash of the app's signing certificate. */
function nativeOrigins({ settings: { passkeys } }: RealmFacts, rpId: string): string[] {
  const hashes = passkeys.androidApps.flatMap(({ fingerprints }) =>
    fingerprints.map((hex) => Buffer.from(hex.replaceAll(":", ""), "hex")),
  );
  return [
    ...passkeys.relatedOrigins,
    ...(passkeys.appleAppIds.length ? [`https://${rpId}`] : []),
    ...hashes.map((hash) => `android:apk-key-hash:${hash.toString("base64url")}`),
  ];
}

export const spendCeremony = (realm: RealmFacts, tx: Database, challenge: string) =>
  spendOnce(tx, realm.keyring, challenge, CEREMONY_SECONDS);

export const base64url = z
  .string()
  .regex(/^[\w-]+={0,2}$/)
  .transform((text) => text.replaceAll("=", ""));

/** A `PublicKeyCredential` as JSON, from a parameter. Undefined if it is anything else. */
export function credentialIn<Response extends z.ZodType>(form: Params, name: string, response: Response) {
  const text = form.get(name, MAX_TOKEN_LENGTH) ?? "";
  // WebAuthn limits a credential ID to 1,023 bytes.
  const schema = z.object({ id: base64url.pipe(z.string().max(1364)), response });
  try {
    const credential = schema.parse(parseJson(text)) as { id: string; response: z.output<Response> };
    return { ...credential, rawId: credential.id, type: "public-key" as const, clientExtensionResults: {} };
  } catch {
    return undefined;
  }
}
