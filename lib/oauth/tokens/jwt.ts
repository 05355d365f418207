import { sign } from "node:crypto";
import { compactVerify } from "jose";
import type { RealmFacts } from "@/lib/realms/realm";
import { ALGORITHMS, type SigningKey } from "@/lib/realms/signing-keys";

export const epochSeconds = (date = new Date()) => Math.floor(date.getTime() / 1000);

const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");

/** Signs on the thread pool, straight through `node:crypto`: this is most of the token endpoint's work. */
export function signJwt({ id, algorithm, privateKey }: SigningKey, typ: string, claims: object): Promise<string> {
  const input = `${encode({ alg: algorithm, typ, kid: id })}.${encode(claims)}`;
  return new Promise((resolve, reject) => {
    sign("sha256", Buffer.from(input), { key: privateKey, dsaEncoding: "ieee-p1363" }, (error, signature) =>
      error ? reject(error) : resolve(`${input}.${signature.toString("base64url")}`),
    );
  });
}

/** The claims of a JWT that one of the realm's published keys signed. Their meaning is for the caller to check. */
export async function verifiedClaims(realm: RealmFacts, token: string): Promise<unknown> {
  function keyFor({ kid = "" }: { kid?: string }) {
    const key = realm.keys.verifying.get(kid);
    if (!key) throw new Error("Unknown key");
    return key;
  }
  try {
    const { payload } = await compactVerify(token, keyFor, { algorithms: [...ALGORITHMS] });
    return JSON.parse(Buffer.from(payload).toString());
  } catch {
    return undefined;
  }
}
