import { sign, verify } from "node:crypto";
import { backlog } from "@/db/batch";
import { parseJson } from "@/lib/platform/parse-json";
import { asRecord } from "@/lib/platform/records";
import type { RealmFacts } from "@/lib/realms/realm";
import type { SigningKey } from "@/lib/realms/signing-keys";

const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");

/** Signs on the thread pool, straight through `node:crypto`: this is most of the token endpoint's work. */
export function signJwt({ id, algorithm, privateKey }: SigningKey, typ: string, claims: object): Promise<string> {
  const input = `${encode({ alg: algorithm, typ, kid: id })}.${encode(claims)}`;
  return new Promise((resolve, reject) => {
    sign("sha256", Buffer.from(input), { key: privateKey, dsaEncoding: "ieee-p1363" }, (error, signature) => {
      backlog.size--;
      if (error) reject(error);
      else resolve(`${input}.${signature.toString("base64url")}`);
    });
    backlog.size++;
  });
}

/** The claims of a JWT that one of the realm's published keys signed. Their meaning is for the caller to check. */
export function verifiedClaims(realm: RealmFacts, token: string): unknown {
  const [, header = "", payload = "", signature = ""] = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(token) ?? [];
  try {
    // The key decides the algorithm. Verifying is synchronous: it takes a tenth of the time of signing, less than using the thread pool.
    const key = realm.keys.verifying.get(String(asRecord(parseJson(textOf(header))).kid));
    const isSigned =
      key &&
      verify(
        "sha256",
        Buffer.from(`${header}.${payload}`),
        { key, dsaEncoding: "ieee-p1363" },
        Buffer.from(signature, "base64url"),
      );
    return isSigned ? JSON.parse(textOf(payload)) : undefined;
  } catch {
    return undefined;
  }
}

const textOf = (part: string) => Buffer.from(part, "base64url").toString();
