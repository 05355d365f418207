import { and, eq, ne } from "drizzle-orm";
import { clients } from "@/db/realm/clients";
import { serviceAccounts } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { acceptsDocuments, isDocumentId, policyProblem } from "../documents/url";
import { OAuthError } from "../errors";

export const DEVICE_GRANT_TYPE = "urn:ietf:params:oauth:grant-type:device_code";
export const EXCHANGE_GRANT_TYPE = "urn:ietf:params:oauth:grant-type:token-exchange";
export const STANDARD_GRANT_TYPES = [
  "authorization_code",
  "refresh_token",
  "client_credentials",
  DEVICE_GRANT_TYPE,
  EXCHANGE_GRANT_TYPE,
] as const;
const NATIVE_GRANT_TYPES = ["urn:gjallar:otp", "urn:gjallar:magic", "urn:gjallar:passkey"] as const;
/** What a client can be allowed. */
export const GRANT_TYPES = [...STANDARD_GRANT_TYPES, ...NATIVE_GRANT_TYPES] as const;
/** Continues a native sign-in. Any client with a native grant type may use it. */
export const MFA_GRANT_TYPE = "urn:gjallar:mfa";

export const MAX_ACCESS_TOKEN_SECONDS = 86_400;

export type GrantType = (typeof GRANT_TYPES)[number] | typeof MFA_GRANT_TYPE;

export type ClientRow = typeof clients.$inferSelect;

/** An active client. `machineId` is its service account, while that is active too. */
export type Client = ClientRow & { machineId: string | undefined };

/** The ids of the clients that have registered themselves begin with this. */
export const REGISTERED_PREFIX = "dcr_";

export const isDynamic = ({ origin }: Pick<ClientRow, "origin">) => origin !== "admin";

export const hasKeys = ({ jwks, jwksUri }: Partial<Pick<ClientRow, "jwks" | "jwksUri">>) => Boolean(jwks || jwksUri);

/** Whether the client id alone is enough to act as the client. */
export const isPublic = (client: Pick<ClientRow, "secretDigest" | "jwks" | "jwksUri" | "document">) =>
  client.secretDigest === null && (!hasKeys(client) || client.document?.keysAreOptional === true);

/** Whether anyone can act as the client, or register one like it. What such a client makes us store is rate-limited. */
export const isOpenToAll = (client: ClientRow) => isPublic(client) || isDynamic(client);

export const secretDigest = (realm: RealmFacts, secret: string) => realm.keyring.digest("client secret", secret);

/** The stored client, if it is active and approved. No metadata document is fetched. */
export async function findClient(realm: Realm, clientId: string): Promise<Client | undefined> {
  const own = await realm.cache.get("client", clientId, async () => {
    const [row] = await realm.db
      .select()
      .from(clients)
      .leftJoin(serviceAccounts, eq(serviceAccounts.id, clients.serviceAccountId))
      .where(and(eq(clients.clientId, clientId), eq(clients.origin, "admin")));
    if (!row?.clients.isActive) return undefined;
    return { ...row.clients, machineId: row.service_accounts?.isActive ? row.service_accounts.id : undefined };
  });
  if (own) return own;
  const dynamic = await findDynamicClient(realm, clientId);
  return dynamic?.isActive && !dynamic.isPending ? { ...dynamic, machineId: undefined } : undefined;
}

/** Dynamic clients are never cached: anyone can change one, and that must not invalidate every node's cache. */
export async function findDynamicClient(realm: Realm, clientId: string): Promise<ClientRow | undefined> {
  const mayBeOne = isDocumentId(clientId)
    ? acceptsDocuments(realm) && !policyProblem(realm, clientId)
    : clientId.startsWith(REGISTERED_PREFIX);
  if (!mayBeOne) return undefined;
  return findRow(realm.db, clients, and(eq(clients.clientId, clientId), ne(clients.origin, "admin")));
}

export const isNative = ({ grantTypes }: Pick<ClientRow, "grantTypes">) =>
  NATIVE_GRANT_TYPES.some((native) => grantTypes.includes(native));

export const signsUsersIn = (client: Pick<ClientRow, "grantTypes">) =>
  client.grantTypes.includes("authorization_code") || client.grantTypes.includes(DEVICE_GRANT_TYPE) || isNative(client);

export function assertGrantType(client: Client, grantType: GrantType): void {
  if (!(grantType === MFA_GRANT_TYPE ? isNative(client) : client.grantTypes.includes(grantType))) {
    throw new OAuthError("unauthorized_client", `This client may not use the ${grantType} grant.`);
  }
}
