import { chooseLocale, type Locale } from "@/lib/i18n/locale";
import { en } from "@/lib/i18n/messages";
import { AppError, fieldError } from "@/lib/platform/errors";
import { crossSiteRequest, isSameOrigin } from "@/lib/platform/http/guards";
import { isJson, jsonAsForm } from "@/lib/platform/http/json-body";
import { json, type PlainRequest, type Reply, redirect } from "@/lib/platform/http/message";
import { formOf, MAX_TOKEN_LENGTH, type Params } from "@/lib/platform/http/params";
import { problemReply } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import { countAttempt } from "@/lib/platform/rate-limit";
import { appFor } from "@/lib/realms/apps";
import { type ErrorLink, pageEndpoint } from "@/lib/realms/page-endpoint";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { AppProfile, Endpoint, Realm } from "@/lib/realms/realm";
import { type Feedback, keepTyped } from "./form-feedback";
import { type Journey, loginPath, pathOn, readJourney } from "./journey";

/** A form of one of our end-user pages, or the same fields as JSON. */
export interface Post {
  realm: Realm;
  request: PlainRequest;
  form: Params;
  journey: Journey;
  app: AppProfile | undefined;
  locale: Locale;
}

const backToSignIn = (journey: Journey): ErrorLink => ({ href: loginPath(journey), label: "login.back" });

/** For the forms of a protocol flow: the error page has no link back, since only the app can restart the flow. */
export const noErrorLink = () => undefined;

/** A form is answered with a redirect or an error page, and JSON with JSON. */
export function postEndpoint(
  submit: (post: Post) => Promise<Reply>,
  errorLink: (journey: Journey) => ErrorLink | undefined = backToSignIn,
): Endpoint {
  async function run(realm: Realm, request: PlainRequest): Promise<Reply> {
    if (isSameOrigin(request) === false) throw crossSiteRequest();
    const form = isJson(request) ? jsonAsForm(request) : formOf(request);
    const journey = readJourney((name) => form.get(name, MAX_TOKEN_LENGTH));
    const locale = chooseLocale(journey.ui_locales, request.headers["accept-language"]);
    return submit({ realm, request, form, journey, app: appFor(realm, request.host, journey.app), locale });
  }
  return pageEndpoint(
    ["POST"],
    (realm, request) =>
      isJson(request)
        ? run(realm, request).catch((error) => problemReply(reportError(error, request.id), request.id))
        : run(realm, request),
    (params) => errorLink(readJourney((name) => params.get(name) ?? undefined)),
  );
}

/** Redirects to `location`. A JSON caller gets `result` instead. */
export const goOn = ({ request }: Post, location: string, result: object, cookies?: string[]): Reply =>
  isJson(request) ? { ...json(result), cookies } : redirect(location, cookies);

/** Sends the browser back to a form that was refused. */
export function backToForm(
  post: Post,
  path: string,
  { error, field, values = {} }: Partial<Feedback> & Pick<Feedback, "error">,
): Reply {
  const message = en.formErrors[error];
  if (isJson(post.request)) throw field ? fieldError(field, message) : new AppError("unauthenticated", message);
  return redirect(pathOn(path, post.journey, { error }), [keepTyped(post.realm, values, field)]);
}

export const invalidLink = () => new AppError("invalid_link", "This link was used already or has expired.");

/** Only an invalid link counts against the network's rate limit. A valid one cannot be guessed, so it works even over the limit. */
export async function findLinkThrottled<T>({ realm, request }: Post, find: () => Promise<T>): Promise<T> {
  const found = await find();
  if (!found) await countAttempt(realm.db, addressCounter(realm, "bootstrap", request.ip));
  return found;
}
