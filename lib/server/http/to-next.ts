import type { IncomingMessage, ServerResponse } from "node:http";
import { chooseLocale } from "@/lib/i18n/locale";
import { AppError } from "@/lib/platform/errors";
import { assertMethod, crossSiteRequest, isSameOrigin } from "@/lib/platform/http/guards";
import { mediaTypeOf, type PlainRequest } from "@/lib/platform/http/message";
import { assertJsonFits } from "@/lib/platform/parse-json";
import { runtime } from "@/lib/platform/runtime";
import { BRAND_PATH } from "@/lib/realms/brand";
import type { RealmFacts } from "@/lib/realms/realm";
import { peekBody } from "./body";
import { pagePolicy, UPLOAD_POLICY } from "./security-headers";

/** How the entry passes on what it has established. It overwrites them all, so a caller cannot. */
export const ENTRY_HEADERS = {
  id: "x-request-id",
  ip: "x-forwarded-for",
  host: "x-forwarded-host",
  locale: "x-gjallar-locale",
  url: "x-gjallar-url",
} as const;

const ROUTE_HANDLERS = /^\/(api|connect|federation|scim|\.well-known)\//;

/** Prepares a request for Next, or refuses one that Next has no business with. */
export function prepareForNext(
  req: IncomingMessage,
  res: ServerResponse,
  realm: RealmFacts,
  request: PlainRequest,
  dev: boolean,
): void {
  const { path, query, headers } = request;
  // The portal is made of the console's pages.
  const isConsole = path === "/admin" || /^\/(admin|portal)\//.test(path);
  assertReadablePath(path);
  Object.assign(req.headers, {
    [ENTRY_HEADERS.id]: request.id,
    [ENTRY_HEADERS.ip]: request.ip,
    [ENTRY_HEADERS.host]: request.host,
    [ENTRY_HEADERS.url]: req.url,
    [ENTRY_HEADERS.locale]: isConsole
      ? "en"
      : chooseLocale(new URLSearchParams(query).get("ui_locales"), headers["accept-language"]),
    "x-forwarded-proto": runtime().config.publicUrl.protocol.slice(0, -1),
  });
  if (ROUTE_HANDLERS.test(path) || (dev && path.startsWith("/__nextjs"))) {
    // Where no handler matches, Next would take either of these for a server action.
    delete req.headers["next-action"];
    if (path.startsWith(BRAND_PATH)) res.setHeader("content-security-policy", UPLOAD_POLICY);
    assertFitForApi(request);
    return;
  }

  // Pages only read. The one exception is the console's server action.
  const isAction = isConsole && headers["next-action"] !== undefined;
  assertMethod(request, isAction ? ["POST"] : ["GET", "HEAD"]);
  if (isAction && !isSameOrigin(request)) throw crossSiteRequest();
  if (isAction) assertFitForApi(request);
  // Next compares the two again, and knows nothing of a port that a proxy has changed.
  if (isAction && headers.origin) req.headers[ENTRY_HEADERS.host] = new URL(headers.origin).host;

  const hasCaptcha = path === "/register" && realm.settings.captcha.enabled;
  const policy = pagePolicy({
    isConsole,
    dev,
    captchaOrigin: hasCaptcha ? runtime().config.turnstile.origin : undefined,
  });
  req.headers["content-security-policy"] = policy;
  res.setHeader("content-security-policy", policy);
}

/** Next parses the arguments of the console's action before any code of ours runs, and answers 500 for a body past its limit. */
export async function checkedActionBody(req: IncomingMessage, limit: number): Promise<string> {
  if (req.headers["next-action"] === undefined) return "";
  const body = await peekBody(req, limit);
  assertJsonFits(body);
  return body;
}

/** What every API refuses, whether the entry or Next calls it. */
export function assertFitForApi(request: PlainRequest): void {
  assertReadablePath(request.path);
  if (mediaTypeOf(request)?.startsWith("multipart/"))
    throw new AppError("unsupported_media_type", "Multipart bodies are not accepted.");
}

function assertReadablePath(path: string): void {
  // Next would redirect to the path without it, which may be another operation.
  if (path.includes("//")) throw new AppError("not_found", "The path has an empty segment.");
  try {
    if (!decodeURIComponent(path).includes("\0")) return;
  } catch {
    // Refused below.
  }
  throw new AppError("invalid_input", "The path is not properly percent-encoded.");
}
