import { chooseLocale } from "@/lib/i18n/locale";
import { translator } from "@/lib/i18n/translator";
import { fieldError } from "@/lib/platform/errors";
import { type Peer, type PlainRequest, type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import { noticeReply } from "@/lib/platform/http/notice";
import type { Params } from "@/lib/platform/http/params";
import { appAmong } from "@/lib/realms/apps";
import { pageBrand } from "@/lib/realms/brand";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { type Client, findDynamicClient, isDynamic, isPublic } from "../clients/client";
import { hasPrivateScheme, isRegistered } from "../clients/redirect-uris";
import { resolveClient } from "../clients/resolve";
import { isDocumentError, publicMessageOf } from "../documents/document";
import { type Issued, issuerOf } from "../issuer";

export const RESPONSE_MODES = ["query", "form_post"];
export const MAX_STATE_LENGTH = 4096;

/** A client and one of its registered redirect URIs. Nothing may be redirected until both are validated (RFC 6749 §4.1.2.1). */
export interface Destination extends Issued {
  client: Client;
  redirectUri: string;
  params: Params;
}

export async function checkDestination(
  realm: Realm,
  peer: Peer,
  { params, issuer }: Pick<Destination, "params" | "issuer">,
): Promise<Destination> {
  const clientId = params.require("client_id");
  const client = await resolveClient(realm, peer, clientId, "new grant").catch((error) => {
    throw isDocumentError(error) ? fieldError("client_id", publicMessageOf(error)) : error;
  });
  if (client) return destinationOf(realm, client, params, issuer);
  const isWaiting = (await findDynamicClient(realm, clientId))?.isPending;
  throw fieldError(
    "client_id",
    isWaiting ? "This app is waiting for an admin's approval." : "There is no such client, or it is disabled.",
  );
}

export function destinationOf(
  realm: RealmFacts,
  client: Client,
  params: Params,
  issuer: Issued["issuer"],
): Destination {
  const redirectUri = params.require("redirect_uri");
  if (!isRegistered(redirectUri, client.redirectUris, isPublic(client) || isDynamic(client))) {
    throw fieldError("redirect_uri", "This is not one of the client's registered redirect URIs.");
  }
  if (isDynamic(client) && hasPrivateScheme(redirectUri) && !realm.settings.dcr.privateSchemes)
    throw fieldError("redirect_uri", "This realm takes only https and loopback URIs from dynamic clients.");
  return { client, redirectUri, params, issuer };
}

/** The parameters of an authorization response, which always include `iss` (RFC 9207). */
export const responseParams = (realm: RealmFacts, to: Destination, result: Record<string, string | undefined>) => ({
  ...result,
  state: to.params.getIfValid("state", MAX_STATE_LENGTH),
  iss: issuerOf(realm, to),
});

/** Sends a code or an error to the client. */
export function respond(
  realm: RealmFacts,
  request: PlainRequest,
  destination: Destination,
  result: Record<string, string | undefined>,
): Reply {
  const { client, redirectUri, params } = destination;
  const fields = responseParams(realm, destination, result);
  if (params.getIfValid("response_mode") !== "form_post") return redirect(withQuery(redirectUri, fields));

  const locale = chooseLocale(params.getIfValid("ui_locales"), request.headers["accept-language"]);
  const t = translator(locale);
  return noticeReply({
    locale,
    brand: pageBrand(realm, appAmong(realm, request.host, client.apps)),
    title: t("notice.returningTitle"),
    form: { action: redirectUri, fields, label: t("notice.continue") },
  });
}
