import { chooseLocale } from "@/lib/i18n/locale";
import { translator } from "@/lib/i18n/translator";
import { type PlainRequest, type Reply, withQuery } from "@/lib/platform/http/message";
import { noticeReply } from "@/lib/platform/http/notice";
import { pageBrand } from "@/lib/realms/brand";
import type { RealmFacts } from "@/lib/realms/realm";
import { isDynamic } from "../clients/client";
import { isUnverifiable } from "../clients/redirect-uris";
import { type Destination, respond, responseParams } from "./destination";

/**
 * Sends an error to the client. Anyone can choose a dynamic client's redirect URI, and we must not be an open redirector
 * (RFC 9700 §4.11.2). So unless the consent page has already named that site, a page names it and links to it.
 */
export function respondWithError(
  realm: RealmFacts,
  request: PlainRequest,
  destination: Destination,
  error: Record<string, string | undefined>,
  wasShown: boolean,
): Reply {
  const { client, redirectUri, params } = destination;
  const isNavigation = request.headers["sec-fetch-mode"] === "navigate";
  if (wasShown || !isNavigation || !isDynamic(client) || isUnverifiable(redirectUri))
    return respond(realm, request, destination, error);

  const locale = chooseLocale(params.getIfValid("ui_locales"), request.headers["accept-language"]);
  const [t, { host }] = [translator(locale), new URL(redirectUri)];
  const href = withQuery(redirectUri, responseParams(realm, destination, error));
  const notice = {
    title: t("notice.refusedTitle"),
    text: t("notice.strangersSite", { host }),
    detail: error.error_description ?? error.error,
    link: { href, label: t("notice.continueTo", { host }) },
  };
  return noticeReply({ locale, brand: pageBrand(realm, undefined), ...notice }, 400);
}
