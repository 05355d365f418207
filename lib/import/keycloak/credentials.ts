import { cose, decodeCredentialPublicKey } from "@simplewebauthn/server/helpers";
import { Secret } from "otpauth";
import type { z } from "zod";
import { readForeignHash } from "@/lib/directory/passwords/foreign";
import { cutTo } from "../fit";
import { changed, leftOut, type Remark } from "../report";
import { dateFrom, type IncomingPassword, type IncomingUser } from "../source";
import { credentialSchema, type KeycloakRealm, type KeycloakUser, realSecret } from "./schema";

type Credential = z.output<typeof credentialSchema>;

/** For each credential type, the RP ID of its passkeys, or why they cannot be imported. */
export type RpIds = Record<"webauthn" | "webauthn-passwordless", { rpId: string; host: string } | { problem: string }>;

type Held = Pick<IncomingUser, "password" | "passwordPlaceholder" | "authenticator" | "hasAllPasskeys"> & {
  passkeys: NonNullable<IncomingUser["passkeys"]>;
};

export function credentialsIn(
  realm: KeycloakRealm,
  user: KeycloakUser,
  rpIds: RpIds,
  remarks: Remark[],
): Partial<Held> {
  const held: Held = { passkeys: [] };
  const read = user.credentials.flatMap((given) => credentialSchema.safeParse(given).data ?? []);
  if (read.length < user.credentials.length) remarks.push(leftOut("A credential cannot be read."));
  for (const credential of read.sort((a, b) => (a.priority ?? 0) - (b.priority ?? 0))) {
    const { type = "password" } = credential;
    const problem = take(type, credential);
    if (problem) remarks.push(leftOut(problem));
  }
  if (held.password && user.requiredActions.includes("UPDATE_PASSWORD")) held.password.isTemporary = true;
  if (held.passkeys.length && !held.authenticator && read.some((entry) => entry.type === "webauthn"))
    remarks.push(changed("Their security key is asked for after a password only if the realm requires two factors."));
  // An incomplete list must not remove the passkeys that an earlier import has added.
  const unread =
    read.filter(({ type }) => type?.startsWith("webauthn")).length -
    held.passkeys.length +
    user.credentials.length -
    read.length;
  return { ...held, hasAllPasskeys: read.length > 0 && !unread };

  function take(type: string, credential: Credential): string | undefined {
    if (type === "password" && !held.password) {
      const password = passwordIn(credential);
      if (typeof password === "string") held.passwordPlaceholder = credential.value;
      if (typeof password === "string") return `The password does not come over. ${password}`;
      held.password = { ...password, isTemporary: credential.temporary };
    } else if (["otp", "totp", "hotp"].includes(type)) {
      const authenticator = held.authenticator
        ? "Only their first authenticator app comes over."
        : authenticatorIn(realm, credential);
      if (typeof authenticator === "string") return authenticator;
      held.authenticator = authenticator;
    } else if (type === "webauthn" || type === "webauthn-passwordless") {
      const passkey = passkeyIn(user, credential, rpIds[type]);
      if (typeof passkey === "string") return `A passkey does not come over. ${passkey}`;
      held.passkeys.push(passkey);
    } else {
      return `A credential of the type ${type} does not come over.`;
    }
    return undefined;
  }
}

function passwordIn(credential: Credential): IncomingPassword | string {
  const { secretData, credentialData } = credential;
  const { algorithm = "pbkdf2", hashIterations = 0 } = credentialData ?? credential;
  const [value, salt] = [secretData?.value ?? credential.hashedSaltedValue, secretData?.salt ?? credential.salt];
  if (!value) {
    const plain = realSecret(credential.value);
    return plain ? { plain } : "The export has only a mask or a placeholder for it.";
  }
  const salted = { salt: Buffer.from(salt ?? "", "base64"), key: Buffer.from(value, "base64") };
  if (/^pbkdf2(-sha\d+)?$/.test(algorithm))
    return { hash: { kind: "pbkdf2", digest: algorithm.slice(7) || "sha1", rounds: hashIterations, ...salted } };
  // Keycloak extensions, such as those for bcrypt, store the hash in its usual text form.
  const written = readForeignHash(value);
  if (written) return { hash: written };
  if (algorithm !== "argon2") return `Its algorithm is ${algorithm}.`;
  const setting = (name: string, usual: string) => credentialData?.additionalParameters[name]?.[0] ?? usual;
  const cost = {
    kilobytes: Number(setting("memory", "7168")),
    passes: hashIterations,
    lanes: Number(setting("parallelism", "1")),
  };
  return {
    hash: {
      kind: "argon2",
      variant: setting("type", "id"),
      version: setting("version", "1.3") === "1.0" ? 16 : 19,
      ...cost,
      ...salted,
    },
  };
}

function authenticatorIn(realm: KeycloakRealm, credential: Credential): IncomingUser["authenticator"] | string {
  const { secretData, credentialData, type } = credential;
  const parameters = credentialData ?? credential;
  if ((credentialData?.subType ?? type) === "hotp")
    return "Their second factor counts presses (HOTP), and does not come over. They have none here.";
  const value = realSecret(secretData?.value ?? credential.hashedSaltedValue ?? credential.value);
  const algorithm = (["SHA1", "SHA256", "SHA512"] as const).find(
    (name) => `Hmac${name}` === (parameters.algorithm ?? realm.otpPolicyAlgorithm ?? "HmacSHA1"),
  );
  const [digits, period] = [
    parameters.digits || realm.otpPolicyDigits || 6,
    parameters.period || realm.otpPolicyPeriod || 30,
  ];
  const encoding = credentialData?.secretEncoding?.toUpperCase();
  const isReadable = !encoding || (encoding === "BASE32" && /^[A-Z2-7 ]+=*$/i.test(value ?? ""));
  if (
    !value ||
    value.length > 1000 ||
    !isReadable ||
    !algorithm ||
    ![6, 7, 8].includes(digits) ||
    !Number.isInteger(period) ||
    period < 1 ||
    period > 300
  )
    return "Their authenticator app's secret or parameters cannot be used. They have no second factor here.";
  return { secret: encoding ? Secret.fromBase32(value).bytes : Buffer.from(value), algorithm, digits, period };
}

function passkeyIn(
  { id }: KeycloakUser,
  { credentialData, userLabel, createdDate }: Credential,
  place: RpIds[keyof RpIds],
): Held["passkeys"][number] | string {
  if ("problem" in place) return place.problem;
  const [credentialId, publicKey] = [credentialData?.credentialId, credentialData?.credentialPublicKey].map((text) =>
    Buffer.from(text ?? "", "base64"),
  );
  const counter = credentialData?.counter ?? 0;
  if (
    !id ||
    !credentialId?.length ||
    credentialId.length > 1023 ||
    !publicKey ||
    !isCoseKey(publicKey) ||
    counter !== counter >>> 0
  )
    return "It cannot be read.";
  return {
    ...place,
    name: cutTo(userLabel ?? "", 100) || "Passkey",
    credentialId: credentialId.toString("base64url"),
    publicKey: publicKey.toString("base64url"),
    // Keycloak uses the user's id as the WebAuthn user handle.
    userHandle: Buffer.from(id).toString("base64url"),
    transports: (credentialData?.transports ?? []).filter((name) => /^[a-z-]{1,20}$/.test(name)).slice(0, 10),
    ...{ counter, isSynced: false, createdAt: dateFrom(createdDate) ?? new Date() },
  };
}

function isCoseKey(bytes: Buffer): boolean {
  try {
    return (
      bytes.length <= 2048 && cose.isCOSEKty(decodeCredentialPublicKey(new Uint8Array(bytes)).get(cose.COSEKEYS.kty))
    );
  } catch {
    return false;
  }
}
