import { randomBytes } from "node:crypto";
import { and, eq } from "drizzle-orm";
import { clients } from "@/db/realm/clients";
import { entityEvent } from "@/lib/audit/record";
import { DEVICE_GRANT_TYPE, MAX_ACCESS_TOKEN_SECONDS, secretDigest } from "@/lib/oauth/clients/client";
import { hasPrivateScheme, isPlainHttp } from "@/lib/oauth/clients/redirect-uris";
import type { Work } from "@/lib/operations/work";
import { importEntity } from "../entities";
import { cutTo } from "../fit";
import { CLIENTS } from "../kinds";
import { changed, leftOut } from "../report";
import type { Step } from "../source";
import { importedId } from "../source";
import { type Access, isOwnClient } from "./access";
import { keysOf, logoutUriOf, remarksOn, urisOf } from "./client-fields";
import { importScopes, scopesOf } from "./client-scopes";
import type { KeycloakExport } from "./export";
import { type KeycloakClient, realSecret } from "./schema";
import { importServiceAccount } from "./service-accounts";

const MIN_SECRET_LENGTH = 16;

export async function importClients(step: Step, given: KeycloakExport, access: Access): Promise<void> {
  const { report } = step;
  const known = await importScopes(step, given);
  for (const client of given.realm.clients) {
    if (isOwnClient(given.realm, client.clientId))
      report.skip("clients", client.clientId, "It is one of Keycloak's own.");
    else if (client.protocol && client.protocol !== "openid-connect")
      report.skip("clients", client.clientId, `Apps connect by OpenID Connect here, not by ${client.protocol}.`);
    else await importClient(step, given, access, client, known);
  }
}

async function importClient(
  step: Step,
  given: KeycloakExport,
  access: Access,
  client: KeycloakClient,
  known: Set<string>,
): Promise<void> {
  const { clientId, attributes, publicClient: isPublic = false, bearerOnly } = client;
  const isOn = (name: string) => attributes[name] === "true";
  const remarks = remarksOn(client);
  const redirectUris = urisOf(client, client.redirectUris, remarks);
  const afterLogout = (attributes["post.logout.redirect.uris"] ?? "").split("##").filter((uri) => uri && uri !== "-");
  const postLogoutRedirectUris = [
    ...(afterLogout.includes("+") ? redirectUris : []),
    ...urisOf(
      client,
      afterLogout.filter((uri) => uri !== "+"),
      remarks,
    ),
  ];
  const allowsHttp = [...redirectUris, ...postLogoutRedirectUris].some(isPlainHttp);
  if (allowsHttp)
    remarks.push(
      changed("It returns to an address without TLS, so it is allowed plain http. Change that before production."),
    );

  const wantsCode = !bearerOnly && client.standardFlowEnabled !== false;
  if (wantsCode && !redirectUris.length)
    remarks.push(
      changed("It has no redirect URI left, so it signs nobody in. Add one, and the authorization code grant."),
    );
  const signsIn = [
    ...(wantsCode && redirectUris.length ? ["authorization_code"] : []),
    ...(isOn("oauth2.device.authorization.grant.enabled") ? [DEVICE_GRANT_TYPE] : []),
  ];
  const serviceAccount =
    client.serviceAccountsEnabled && !isPublic && !bearerOnly
      ? await importServiceAccount(step, given, access, clientId)
      : undefined;
  const requirePkce =
    Boolean(attributes["pkce.code.challenge.method"]) || (!isPublic && redirectUris.some(hasPrivateScheme));
  if (!attributes["pkce.code.challenge.method"] && signsIn.includes("authorization_code") && (isPublic || requirePkce))
    remarks.push(changed("It must use PKCE here."));

  const keys = isPublic ? {} : keysOf(client, remarks);
  // Keycloak also keeps a secret for a client that authenticates by another method.
  const usesSecret = !isPublic && (client.clientAuthenticatorType ?? "client-secret") === "client-secret";
  const secret = usesSecret ? realSecret(client.secret) : undefined;
  if (usesSecret && !secret)
    remarks.push(
      leftOut("The export has no secret for it, only a mask or nothing. It has one that nobody knows; replace that."),
    );
  if (secret && secret.length < MIN_SECRET_LENGTH)
    remarks.push(changed("Its secret is shorter than we would take. It works; replace it soon."));
  const seconds =
    Number(attributes["access.token.lifespan"]) > 0
      ? Number(attributes["access.token.lifespan"])
      : given.realm.accessTokenLifespan;
  if (Number(seconds) > MAX_ACCESS_TOKEN_SECONDS)
    remarks.push(changed("Its access tokens last a day, which is the most here."));

  const id = importedId("keycloak", given.name, "client", clientId);
  const fields = {
    displayName: cutTo(client.name?.trim() || clientId, 200),
    grantTypes: [
      ...signsIn,
      ...(signsIn.length && attributes["use.refresh.tokens"] !== "false" ? ["refresh_token"] : []),
      ...(serviceAccount ? ["client_credentials"] : []),
    ],
    isPublic,
    redirectUris,
    postLogoutRedirectUris,
    allowsHttp,
    requirePkce,
    ...keys,
    ...scopesOf(given, access, client, known, remarks),
    serviceAccount: serviceAccount ?? null,
    backchannelLogoutUri: logoutUriOf(client) ?? null,
    consent: client.consentRequired ? "explicit" : "implicit",
    requirePar: isOn("require.pushed.authorization.requests"),
    requireDpop: isOn("dpop.bound.access.tokens"),
    accessTokenSeconds: Number(seconds) > 0 ? Math.min(Number(seconds), MAX_ACCESS_TOKEN_SECONDS) : undefined,
    isActive: client.enabled !== false,
    _secret: secret,
  };
  // Writes the secret directly, since the operation would refuse a short one.
  const keepSecret = async ({ realm, db, record }: Work, due: string[]) => {
    if (secret ? !due.includes("_secret") : !usesSecret || !client.secret) return;
    // An earlier release may have taken the placeholder for the secret.
    const holdsPlaceholder = secret ? undefined : eq(clients.secretDigest, secretDigest(realm, client.secret ?? ""));
    const { count } = await db
      .update(clients)
      .set({ secretDigest: secretDigest(realm, secret ?? randomBytes(32).toString("hex")) })
      .where(and(eq(clients.id, id), holdsPlaceholder));
    if (!count) return;
    await record(entityEvent("client.secret_rotated", id, clientId));
  };
  if (
    await importEntity(step, CLIENTS, {
      id,
      label: clientId,
      fields,
      first: { clientId, organizationMode: "never" },
      afterSave: keepSecret,
    })
  )
    step.report.note("clients", clientId, ...remarks);
}
