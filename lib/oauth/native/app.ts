import { AppError, fieldError } from "@/lib/platform/errors";
import { isJson, jsonAsForm } from "@/lib/platform/http/json-body";
import type { PlainRequest } from "@/lib/platform/http/message";
import { type Params, queryOrFormOf } from "@/lib/platform/http/params";
import { appAmong, appFor, settingsFor } from "@/lib/realms/apps";
import type { AppProfile, Realm, RealmFacts } from "@/lib/realms/realm";
import { findClient, type GrantType } from "../clients/client";

export const fieldsOf = (request: PlainRequest) =>
  isJson(request) && request.body ? jsonAsForm(request) : queryOrFormOf(request);

/** The app that a request without client authentication speaks for: by its client, its subdomain or its slug. */
export async function namedApp(
  realm: Realm,
  request: PlainRequest,
  fields: Params,
  grantType?: GrantType,
): Promise<AppProfile | undefined> {
  const clientId = fields.get("clientId") ?? fields.get("client_id");
  const client = clientId ? await findClient(realm, clientId) : undefined;
  if (clientId && !client) throw fieldError("clientId", "There is no such client, or it is disabled.");
  if (client && grantType && !client.grantTypes.includes(grantType))
    throw fieldError("clientId", `This client may not use the ${grantType} grant.`);
  if (fields.get("app") && !realm.apps.has(fields.require("app"))) throw fieldError("app", "There is no such app.");
  return client ? appAmong(realm, request.host, client.apps) : appFor(realm, request.host, fields.get("app"));
}

export function assertNativeGrants(realm: RealmFacts, app: AppProfile | undefined): void {
  if (!settingsFor(realm, app).nativeGrants.enabled)
    throw new AppError("forbidden", "Native grants are turned off here.");
}

export const hasNativeGrants = (realm: RealmFacts) =>
  [realm, ...realm.apps.values()].some(({ settings }) => settings.nativeGrants.enabled);
