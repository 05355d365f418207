import { eq } from "drizzle-orm";
import { clients } from "@/db/realm/clients";
import { serviceAccounts } from "@/db/realm/principals";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { OAuthError } from "../errors";

export const STANDARD_GRANT_TYPES = ["authorization_code", "refresh_token", "client_credentials"] as const;
export const NATIVE_GRANT_TYPES = ["urn:gjallar:otp", "urn:gjallar:magic", "urn:gjallar:passkey"] as const;
/** What a client can be allowed. */
export const GRANT_TYPES = [...STANDARD_GRANT_TYPES, ...NATIVE_GRANT_TYPES] as const;
/** Continues a native sign-in, and comes with any of those grants. */
export const MFA_GRANT_TYPE = "urn:gjallar:mfa";

export const MAX_ACCESS_TOKEN_SECONDS = 86_400;

export type GrantType = (typeof GRANT_TYPES)[number] | typeof MFA_GRANT_TYPE;

export type ClientRow = typeof clients.$inferSelect;

/** An active client. `machineId` is its service account, while that is active too. */
export type Client = ClientRow & { machineId: string | undefined };

export const isPublic = (client: Pick<ClientRow, "secretDigest">) => client.secretDigest === null;

export const secretDigest = (realm: RealmFacts, secret: string) => realm.keyring.digest("client secret", secret);

export function findClient(realm: Realm, clientId: string): Promise<Client | undefined> {
  return realm.remember(`client ${clientId}`, async () => {
    const [row] = await realm.db
      .select()
      .from(clients)
      .leftJoin(serviceAccounts, eq(serviceAccounts.id, clients.serviceAccountId))
      .where(eq(clients.clientId, clientId));
    if (!row?.clients.isActive) return undefined;
    return { ...row.clients, machineId: row.service_accounts?.isActive ? row.service_accounts.id : undefined };
  });
}

export const isNative = ({ grantTypes }: Pick<ClientRow, "grantTypes">) =>
  NATIVE_GRANT_TYPES.some((native) => grantTypes.includes(native));

export const signsUsersIn = (client: Pick<ClientRow, "grantTypes">) =>
  client.grantTypes.includes("authorization_code") || isNative(client);

export function assertGrantType(client: Client, grantType: GrantType): void {
  if (!(grantType === MFA_GRANT_TYPE ? isNative(client) : client.grantTypes.includes(grantType))) {
    throw new OAuthError("unauthorized_client", `This client may not use the ${grantType} grant.`);
  }
}
