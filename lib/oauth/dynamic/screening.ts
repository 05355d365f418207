import { runActions } from "@/lib/delivery/actions/invoke";
import { VERDICTS } from "@/lib/delivery/actions/verdicts";
import type { RealmWithDb } from "@/lib/realms/realm";
import { OAuthError } from "../errors";
import { invalidMetadata, type MetadataColumns } from "./metadata";

/** Lets the realm's `dynamic_client` actions refuse a client or narrow its metadata. They cannot widen it. */
export async function screened<Columns extends MetadataColumns>(
  realm: RealmWithDb,
  given: Columns,
  context: {
    source: "registration" | "document";
    client_id?: string;
    ip?: string;
    verified_by?: string;
    about?: object;
  },
): Promise<{ client: Columns; screenedScopes?: string[] }> {
  const client = { ...given };
  let screenedScopes: string[] | undefined;
  const { client_id, about, ...more } = context;
  const question = () => ({
    clientId: client_id,
    event: {
      ...more,
      client: {
        ...about,
        client_id,
        client_name: client.displayName,
        redirect_uris: client.redirectUris,
        grant_types: client.grantTypes,
        scopes: client.scopes,
      },
    },
  });
  const within = (own: string[], kept?: string[] | null) => (kept ? own.filter((entry) => kept.includes(entry)) : own);
  const refusal = await runActions(
    realm,
    "dynamic_client",
    VERDICTS.dynamic_client,
    question,
    ({ redirect_uris, grant_types, scopes }) => {
      client.redirectUris = within(client.redirectUris, redirect_uris);
      client.grantTypes = within(client.grantTypes, grant_types);
      if (!scopes) return;
      client.scopes = client.takesAnyScope && !client.scopes.length ? scopes : within(client.scopes, scopes);
      client.takesAnyScope = false;
      screenedScopes = within(scopes, screenedScopes);
    },
  );
  if (refusal?.kind === "unavailable")
    throw new OAuthError("temporarily_unavailable", refusal.reason, { headers: { "retry-after": "5" } });
  if (refusal) throw invalidMetadata("", refusal.reason);
  if (!client.redirectUris.length || !client.grantTypes.includes("authorization_code"))
    throw invalidMetadata("", "The realm's policy leaves the client no way to sign users in.");
  return { client, screenedScopes };
}
