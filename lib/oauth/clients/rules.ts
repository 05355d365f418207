import { inArray } from "drizzle-orm";
import { scopes } from "@/db/realm/clients";
import { assertAppsExist } from "@/lib/access/apps/app";
import { assertMayManage } from "@/lib/access/escalation";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import { assertAllKnown } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { AppError, fieldError, fieldErrors } from "@/lib/platform/errors";
import { ADMIN_SCOPE } from "../catalog";
import { type ClientRow, EXCHANGE_GRANT_TYPE, isDynamic, isNative, isPublic, signsUsersIn } from "./client";
import { hasPrivateScheme, isPlainHttp, redirectUriProblem } from "./redirect-uris";

/** Rules between fields. They are checked on the whole client, after a change has been merged into it. */
export async function assertCoherent({ db }: Reading, client: ClientRow): Promise<void> {
  const has = (grantType: string) => client.grantTypes.includes(grantType);
  const withoutTls = (client.allowsHttp ? [] : (["redirectUris", "postLogoutRedirectUris"] as const)).flatMap((list) =>
    client[list].flatMap((uri, index) =>
      isPlainHttp(uri) ? { field: `${list}[${index}]`, message: redirectUriProblem(uri) ?? "" } : [],
    ),
  );
  if (withoutTls.length) throw fieldErrors(withoutTls);
  assertAllKnown(
    "defaultScopes",
    client.defaultScopes,
    (name) => client.scopes.includes(name),
    "scope of this client's called",
  );
  if (has("authorization_code") && !client.redirectUris.length) {
    throw fieldError("redirectUris", "A client that signs users in needs at least one.");
  }
  if (has("refresh_token") && !signsUsersIn(client)) {
    throw fieldError("grantTypes", "Refresh tokens need a grant that signs users in.");
  }
  const forConfidential = ["client_credentials", EXCHANGE_GRANT_TYPE].find(has);
  if (forConfidential && isPublic(client)) {
    throw fieldError("grantTypes", `The ${forConfidential} grant needs a client with a secret or keys.`);
  }
  if (client.jwks && client.jwksUri) throw fieldError("jwksUri", "Give the keys or their URL, not both.");
  if (has("client_credentials") && !client.serviceAccountId) {
    throw fieldError("serviceAccount", "The client_credentials grant needs a service account to act as.");
  }
  // Any app on a device can claim a private-use scheme, and only PKCE stops that app from redeeming the code.
  if (!isPublic(client) && !client.requirePkce && client.redirectUris.some(hasPrivateScheme)) {
    throw fieldError("redirectUris", "An app's own scheme needs PKCE: make the client public, or require PKCE.");
  }

  await assertAppsExist(db, "apps", client.apps);
  const known = await db.select().from(scopes).where(inArray(scopes.name, client.scopes));
  assertAllKnown("scopes", client.scopes, (name) => known.some((scope) => scope.name === name), "scope");
  const foreign = known.find(({ app }) => app && !client.apps.includes(app));
  if (foreign)
    throw fieldError(
      "scopes",
      `The scope ${foreign.name} belongs to the app ${foreign.app}; add that app to the client.`,
    );
}

/** A client with native grants sees its users' sign-in codes and links, which give access to their whole accounts. */
function assertMayGoNative({ caller }: Reading, client: ClientRow): void {
  if (isNative(client) && !caller.can(REALM_ADMIN))
    throw new AppError("escalation", "Only a realm admin can manage a client with native grants.");
}

/** Whoever controls a client can act as its service account and, with the admin scope, as each user who signs in. */
export async function assertMayControl(reading: Reading, client: ClientRow): Promise<void> {
  assertMayGoNative(reading, client);
  if (client.serviceAccountId) await assertMayManage(reading, client.serviceAccountId);
  if (client.scopes.includes(ADMIN_SCOPE) && signsUsersIn(client) && !reading.caller.can(REALM_ADMIN)) {
    throw new AppError("escalation", `Only a realm admin can manage a client that asks users for ${ADMIN_SCOPE}.`);
  }
}

/** A dynamic client describes itself. An admin can only turn it off and on. */
export function assertEditable(client: ClientRow, changed: string[]): void {
  if (isDynamic(client) && changed.some((column) => column !== "isActive"))
    throw new AppError("protected", "A dynamic client describes itself; it can only be disabled or deleted.");
}
