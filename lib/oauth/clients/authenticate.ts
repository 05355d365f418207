import { LRUCache } from "lru-cache";
import { networkOf } from "@/lib/platform/addresses";
import { isAppError } from "@/lib/platform/errors";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Params } from "@/lib/platform/http/params";
import { processWide } from "@/lib/platform/process-wide";
import { countAttempt, retryAfterSeconds, tooManyAttempts } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { isDocumentError, publicMessageOf } from "../documents/document";
import { checkProof, spendProof } from "../dpop";
import { OAuthError } from "../errors";
import { presentedCredentials } from "./auth-methods";
import type { ClientCall } from "./call";
import { type Client, findClient, isOpenToAll } from "./client";
import { resolveClient } from "./resolve";

/** A secret this long cannot be guessed, so it is checked even while its address is throttled. */
const UNGUESSABLE_LENGTH = 32;

/** Failures are counted in PostgreSQL. Each node remembers who is throttled, so that valid requests need no query. */
const throttledUntil = processWide("throttled clients", () => new LRUCache<string, number>({ max: 10_000 }));

/** Failures are counted per client and IP address. All unknown clients at an address share one counter. */
const keyFor = (realm: Realm, { ip }: PlainRequest, client?: Client) => `${realm.id} ${networkOf(ip)} ${client?.id}`;

/** Authenticates the client and checks its DPoP proof. The proof comes first, so that a missing nonce does not spend an assertion. */
export async function authenticateCall(realm: Realm, request: PlainRequest, form: Params): Promise<ClientCall> {
  const proof = request.headers.dpop ? await checkProof(realm, request) : undefined;
  const client = await authenticateClient(realm, request, form);
  if (!proof) return { client, peer: request };
  await countProof(realm, request, client);
  await spendProof(realm, proof);
  return { client, peer: request, confirmation: { jkt: proof.jkt } };
}

export async function authenticateClient(realm: Realm, request: PlainRequest, form: Params): Promise<Client> {
  const { method, readings } = presentedCredentials(request, form);
  let [named, reason]: [Client | undefined, string] = [undefined, "The client is unknown or disabled."];
  for (const credentials of readings) {
    const { clientId, secret, assertion } = credentials;
    // A client with a metadata document has no secret, so nothing is fetched for a request that sends one.
    const client = await (secret ? findClient(realm, clientId) : resolve(realm, request, clientId));
    if (!client) continue;
    if (secret && secret.length < UNGUESSABLE_LENGTH) assertNotThrottled(keyFor(realm, request, client));
    if (assertion) await countProof(realm, request, client);
    const problem = await method.verify(realm, client, credentials, request);
    if (!problem) return client;
    if (!named) [named, reason] = [client, problem];
  }
  await countFailure(realm, keyFor(realm, request, named));
  const description =
    method.describe?.(reason) ?? "The client is unknown or disabled, or its credential is missing or wrong.";
  throw invalidClient(realm, request, description, reason);
}

/** Clients discard their tokens on `invalid_client`, so an unreachable metadata document gives `temporarily_unavailable`. */
function resolve(realm: Realm, request: PlainRequest, clientId: string): Promise<Client | undefined> {
  return resolveClient(realm, request, clientId, "existing grant").catch((error) => {
    if (!isDocumentError(error)) throw error;
    const reason = publicMessageOf(error);
    if (error.kind !== "unreachable") throw invalidClient(realm, request, reason);
    throw new OAuthError("temporarily_unavailable", reason, { headers: { "retry-after": "60" } });
  });
}

async function countProof(realm: Realm, { ip }: PlainRequest, client: Client): Promise<void> {
  if (isOpenToAll(client)) await countAttempt(realm.db, realmCounter(realm, "clientProof", networkOf(ip)));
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

export function invalidClient(realm: Realm, request: PlainRequest, description: string, reason?: string): OAuthError {
  // RFC 6749 §5.2. Challenge only a request with an Authorization header, or browsers would show their own password prompt.
  const headers = request.headers.authorization ? { "www-authenticate": `Basic realm="${realm.slug}"` } : undefined;
  return new OAuthError("invalid_client", description, { headers, reason });
}
