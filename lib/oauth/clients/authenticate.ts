import { LRUCache } from "lru-cache";
import { networkOf } from "@/lib/platform/addresses";
import { isAppError } from "@/lib/platform/errors";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Params } from "@/lib/platform/http/params";
import { processWide } from "@/lib/platform/process-wide";
import { countAttempt, retryAfterSeconds, tooManyAttempts } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { OAuthError } from "../errors";
import { type Credentials, readingsOf } from "./basic-credentials";
import { type Client, findClient } from "./client";

/** A secret this long cannot be guessed, so it is checked even while its address is throttled. */
const UNGUESSABLE_LENGTH = 32;

/** The count is in PostgreSQL. A node notes when it has been told "no", so that good requests need no query. */
const throttledUntil = processWide("throttled clients", () => new LRUCache<string, number>({ max: 10_000 }));

/** RFC 6749 §2.3: a secret in the Basic header or in the body, or for a public client its id alone. */
export async function authenticateClient(realm: Realm, request: PlainRequest, form: Params): Promise<Client> {
  // Each client has its own count at each address, and all unknown ones share one.
  const keyFor = (client?: Client) => `${realm.id} ${networkOf(request.ip)} ${client?.id}`;
  let named: Client | undefined;
  for (const { clientId, secret } of presentedCredentials(request, form)) {
    const client = await findClient(realm, clientId);
    named ??= client;
    if (client && secret && secret.length < UNGUESSABLE_LENGTH) assertNotThrottled(keyFor(client));
    if (client && isRightSecret(realm, client, secret)) return client;
  }
  await countFailure(realm, keyFor(named));
  throw invalidClient(realm, request, "The client is unknown or disabled, or its secret is wrong.");
}

function assertNotThrottled(key: string): void {
  const until = throttledUntil.get(key) ?? 0;
  if (until > Date.now()) throw tooManyAttempts(until);
}

async function countFailure(realm: Realm, key: string): Promise<void> {
  assertNotThrottled(key);
  await countAttempt(realm.db, realmCounter(realm, "clientSecret", key)).catch((error) => {
    if (isAppError(error)) throttledUntil.set(key, Date.now() + retryAfterSeconds(error) * 1000);
    throw error;
  });
}

export function invalidClient(realm: Realm, request: PlainRequest, description: string): OAuthError {
  // RFC 6749 §5.2. Sent unasked, the challenge would make a browser show its own password prompt.
  const headers = request.headers.authorization ? { "www-authenticate": `Basic realm="${realm.slug}"` } : undefined;
  return new OAuthError("invalid_client", description, { headers });
}

function presentedCredentials(request: PlainRequest, form: Params): Credentials[] {
  const [clientId, secret] = [form.get("client_id"), form.get("client_secret")];
  const basic = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
  if (!basic) return clientId ? [{ clientId, secret }] : [];
  if (secret)
    throw new OAuthError("invalid_request", "Send the client's secret in the header or in the body, not in both.");
  return readingsOf(basic).filter((reading) => !clientId || reading.clientId === clientId);
}

function isRightSecret(realm: Realm, { secretDigest }: Client, secret: string | undefined): boolean {
  if (!secretDigest || !secret) return !secretDigest && !secret;
  return realm.keyring.matches("client secret", secret, secretDigest);
}
