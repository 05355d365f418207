import { and, eq, sql } from "drizzle-orm";
import * as oauth from "oauth4webapi";
import { z } from "zod";
import { loginProviders, type OwnRegistration } from "@/db/realm/federation";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { countAttempt } from "@/lib/platform/rate-limit";
import { epochSeconds } from "@/lib/platform/time";
import { line } from "@/lib/platform/validation";
import { pageBrand } from "@/lib/realms/brand";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { during, UpstreamError } from "../errors";
import { aboutProvider, type Provider, UPSTREAM_SECRET, urlsOf } from "../provider";
import { GUARDED } from "../upstream-http";
import { probe } from "./authorize";

type Server = oauth.AuthorizationServer;

export interface ClientAtUpstream {
  client: oauth.Client;
  auth: oauth.ClientAuth;
  way: "stored" | OwnRegistration["way"];
}

const AUTH = { client_secret_basic: oauth.ClientSecretBasic, client_secret_post: oauth.ClientSecretPost };

/** Our client at the upstream: the credentials that an admin stored, else our metadata document, else a dynamic registration. */
export async function credentialsAt(realm: Realm, provider: Provider, server: Server): Promise<ClientAtUpstream> {
  const { clientId, sealedSecret } = provider;
  const own = clientId ? undefined : (usable(realm, provider) ?? (await obtainClient(realm, provider, server)));
  // Prefer `client_secret_post`: providers disagree on whether Basic credentials are form-encoded.
  const inBody = server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
  const method = own?.authMethod ?? (inBody ? "client_secret_post" : "client_secret_basic");
  const secret = realm.keyring.open(UPSTREAM_SECRET, (own ? own.sealedSecret : sealedSecret) ?? "");
  return {
    client: { client_id: own?.clientId ?? clientId ?? "", [oauth.clockTolerance]: 120 },
    auth:
      secret && method !== "none"
        ? AUTH[method === "client_secret_post" ? method : "client_secret_basic"](secret)
        : oauth.None(),
    way: own?.way ?? "stored",
  };
}

/** The stored registration, unless it is about to expire or was made before the realm moved to another domain. */
function usable(realm: RealmFacts, provider: Provider): OwnRegistration | undefined {
  const { registration } = provider;
  const isOver = registration?.expiresAt && registration.expiresAt < epochSeconds() + 900;
  return registration?.redirectUri === urlsOf(realm, provider).callback && !isOver ? registration : undefined;
}

export function clientMetadata(realm: RealmFacts, provider: Provider) {
  return {
    client_name: pageBrand(realm).name,
    client_uri: realm.origin,
    redirect_uris: [urlsOf(realm, provider).callback],
    grant_types: ["authorization_code"],
    response_types: ["code"],
  };
}

async function obtainClient(realm: Realm, provider: Provider, server: Server): Promise<OwnRegistration> {
  await countAttempt(realm.db, realmCounter(realm, "connectionTest", `introduce ${provider.id}`));
  const { callback: redirectUri, document } = urlsOf(realm, provider);
  const mayPresent =
    server.client_id_metadata_document_supported === true && document.startsWith("https:") && !provider.refusesDocument;
  const registration: OwnRegistration =
    mayPresent && !(await probe(realm, provider, server, document)).isUnknown
      ? { way: "document", redirectUri, clientId: document, authMethod: "none" }
      : await register(realm, provider, server);

  // Of two concurrent registrations the first is kept, since a browser may already be signing in with it.
  return realm.db.transaction(async (tx) => {
    const [current] = await tx
      .select()
      .from(loginProviders)
      .where(eq(loginProviders.id, provider.id))
      .for("no key update");
    if (current?.issuer !== provider.issuer) throw new UpstreamError("The provider was changed meanwhile.");
    const earlier = usable(realm, current);
    if (earlier) return earlier;
    await tx.update(loginProviders).set({ registration }).where(eq(loginProviders.id, provider.id));
    const metadata = { name: provider.slug, way: registration.way };
    await recordEvent(tx, SYSTEM, { action: "login_provider.registered", ...aboutProvider(provider), metadata });
    return registration;
  });
}

const registered = z.object({
  client_id: line(2000),
  client_secret: line(2000).nullish(),
  client_secret_expires_at: z.number().nullish(),
  token_endpoint_auth_method: z.enum(["none", "client_secret_basic", "client_secret_post"]).nullish(),
});

/** RFC 7591. The response decides the authentication method, whichever one we asked for. */
async function register(realm: RealmFacts, provider: Provider, server: Server): Promise<OwnRegistration> {
  if (!server.registration_endpoint)
    throw new UpstreamError(
      "The provider takes neither our metadata document nor a registration. Enter a client ID and its secret.",
    );
  const offered = server.token_endpoint_auth_methods_supported ?? ["client_secret_basic"];
  const asked = Object.keys(AUTH).find((method) => offered.includes(method)) ?? "none";
  const reply = await during("Registration", async () => {
    const metadata = { ...clientMetadata(realm, provider), token_endpoint_auth_method: asked };
    const response = await oauth.dynamicClientRegistrationRequest(server, metadata, GUARDED);
    const { data } = registered.safeParse(await oauth.processDynamicClientRegistrationResponse(response));
    if (!data) throw new UpstreamError("Registration: The reply has no client that we can use.");
    return data;
  });
  return {
    way: "registration",
    redirectUri: urlsOf(realm, provider).callback,
    clientId: reply.client_id,
    sealedSecret: reply.client_secret ? realm.keyring.seal(UPSTREAM_SECRET, reply.client_secret) : undefined,
    authMethod: reply.token_endpoint_auth_method ?? asked,
    expiresAt: reply.client_secret_expires_at || undefined,
  };
}

/** Drops a client that the upstream no longer knows. The next sign-in sets up another, by registration if a document was refused. */
export async function forgetRegistration(
  { db }: Realm,
  { id }: Provider,
  { client, way }: ClientAtUpstream,
): Promise<void> {
  await db
    .update(loginProviders)
    .set({ registration: null, refusesDocument: way === "document" || undefined })
    .where(and(eq(loginProviders.id, id), sql`${loginProviders.registration} ->> 'clientId' = ${client.client_id}`));
}
