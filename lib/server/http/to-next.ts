import type { IncomingMessage, ServerResponse } from "node:http";
import { AppError } from "@/lib/platform/errors";
import { assertMethod, crossSiteRequest, isSameOrigin } from "@/lib/platform/http/guards";
import { mediaTypeOf, type PlainRequest, type Reply } from "@/lib/platform/http/message";
import { assertJsonFits } from "@/lib/platform/parse-json";
import { processWide } from "@/lib/platform/process-wide";
import { runtime } from "@/lib/platform/runtime";
import { peekBody } from "./body";
import { consolePolicy, DEFAULT_POLICY } from "./security-headers";

/** How the entry passes on what it has established. It overwrites them all, so a caller cannot. */
export const ENTRY_HEADERS = {
  id: "x-request-id",
  ip: "x-forwarded-for",
  host: "x-forwarded-host",
  url: "x-gjallar-url",
} as const;

/** What route handlers borrow from the entry, since Next's own copy of React cannot render the end users' pages. */
export const lentToNext = processWide(
  "lent to Next",
  () => ({}) as { renderNotice(reply: Reply): Reply; failure(error: unknown, request: PlainRequest): Reply },
);

/** Prepares a request for one of Next's route handlers or files. */
export function prepareForHandler(req: IncomingMessage, res: ServerResponse, request: PlainRequest): void {
  handOver(req, request);
  // Where no handler matches, Next would take a request with this header, or a multipart one, for a server action.
  delete req.headers["next-action"];
  assertFitForApi(request);
  res.setHeader("content-security-policy", DEFAULT_POLICY);
}

/** Prepares a request for a page of the console or the portal. Pages only read, and the one server action writes. */
export function prepareForPage(req: IncomingMessage, res: ServerResponse, request: PlainRequest, dev: boolean): void {
  const { headers } = request;
  assertReadablePath(request.path);
  handOver(req, request);
  const isAction = headers["next-action"] !== undefined;
  assertMethod(request, isAction ? ["POST"] : ["GET", "HEAD"]);
  if (isAction && !isSameOrigin(request)) throw crossSiteRequest();
  if (isAction) assertFitForApi(request);
  // Next compares the origin with the host again, and knows nothing of a port that a proxy has changed.
  if (isAction && headers.origin) req.headers[ENTRY_HEADERS.host] = new URL(headers.origin).host;
  const policy = consolePolicy(dev);
  req.headers["content-security-policy"] = policy;
  res.setHeader("content-security-policy", policy);
}

function handOver(req: IncomingMessage, request: PlainRequest): void {
  Object.assign(req.headers, {
    [ENTRY_HEADERS.id]: request.id,
    [ENTRY_HEADERS.ip]: request.ip,
    [ENTRY_HEADERS.host]: request.host,
    [ENTRY_HEADERS.url]: req.url,
    "x-forwarded-proto": runtime().config.publicUrl.protocol.slice(0, -1),
  });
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

export function assertReadablePath(path: string): void {
  // Next would redirect to the path without the empty segment, which may be another operation.
  if (path.includes("//")) throw new AppError("not_found", "The path has an empty segment.");
  try {
    if (!decodeURIComponent(path).includes("\0")) return;
  } catch {
    // Refused below.
  }
  throw new AppError("invalid_input", "The path is not properly percent-encoded.");
}
