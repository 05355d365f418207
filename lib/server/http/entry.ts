import { randomUUID } from "node:crypto";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { hasRecorded } from "@/lib/audit/record";
import { recordThrottling } from "@/lib/audit/throttling";
import { wake } from "@/lib/delivery/follower";
import { renderNotice } from "@/lib/pages/document";
import { refusalPage } from "@/lib/pages/refusal-page";
import { clientAddress, isInRanges } from "@/lib/platform/addresses";
import type { Config } from "@/lib/platform/config";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { hasFailedSince } from "@/lib/platform/health";
import { assertMethod, localPath } from "@/lib/platform/http/guards";
import { mediaTypeOf, type PlainRequest, type Reply, redirect } from "@/lib/platform/http/message";
import { log, reportError } from "@/lib/platform/log";
import { appAtHost } from "@/lib/realms/apps";
import type { Endpoint, Realm } from "@/lib/realms/realm";
import { admit, assertRoom, turnOf, withRoomForBody } from "./admission";
import { discardBody, readBody, tooLarge } from "./body";
import { type NodeState, startingReply } from "./probes";
import { type Route, routeFor } from "./routes";
import { DEFAULT_POLICY, securityHeaders } from "./security-headers";
import { assertReadablePath, checkedActionBody, prepareForHandler, prepareForPage } from "./to-next";

interface Exchange {
  req: IncomingMessage;
  res: ServerResponse;
  request: PlainRequest;
  route: Route;
  realm?: Realm;
}

/** Every request comes through here: it finds the real caller, the route and the realm, then calls an endpoint or Next. */
export function createEntry(config: Config, state: NodeState, dev: boolean): RequestListener {
  const commonHeaders = securityHeaders(config);
  const commonLines = Object.entries(commonHeaders).flat();

  async function serve(exchange: Exchange): Promise<Reply | undefined> {
    const { req, request, route } = exchange;
    if (route.probe) return route.probe(state, request, req.socket.remoteAddress ?? "");
    if (!state.next) return startingReply(state);
    const realm = await route.findRealm(request);
    if (!realm || !request.path.startsWith("/")) throw new AppError("not_found", "No realm answers at this address.");
    exchange.realm = realm;
    const leave = admit(realm.id, req);
    // The request leaves the count also when the caller has hung up, or the endpoint has thrown.
    try {
      assertRoom(realm.id);
      if (request.path.length > 1 && request.path.endsWith("/")) return withoutTrailingSlash(request);
      if (Number(req.headers["content-length"]) > route.maxBodyBytes) throw tooLarge(route.maxBodyBytes);
      const endpoint = route.inNext && !config.directEndpoints ? undefined : route.endpoint;
      if (!endpoint) return await passToNext(realm, exchange, leave);
      if (route.beforeBody) return await serveLargeBody(realm, exchange, endpoint);
      if (request.method !== "GET" && request.method !== "HEAD") request.body = await readBody(req, route.maxBodyBytes);
      assertRoom(realm.id);
      return renderNotice(await withRoomForBody(realm.id, request.body, () => endpoint(realm, request)));
    } finally {
      leave();
      // Looking for events takes a connection to the realm's database, which a machine token does not need.
      if (hasRecorded(request) || !route.reportsEvents || !config.directEndpoints) wake(realm.id);
    }
  }

  async function passToNext(realm: Realm, { req, res, request, route }: Exchange, leave: () => void) {
    if (!realm.isControlPlane && /^\/admin\/realms(\/|$)/.test(request.path))
      throw new AppError("not_found", "There is no such page.");
    if (route.label === "/admin" && appAtHost(realm, request.host)) return redirect(realm.origin + request.path);
    for (const [name, value] of Object.entries(commonHeaders)) res.setHeader(name, value);
    res.setHeader("x-request-id", request.id);
    if (route.inNext === "file" && !dev) assertMethod(request, ["GET", "HEAD"]);
    (route.inNext === "page" ? prepareForPage : prepareForHandler)(req, res, request, dev);
    const body = await checkedActionBody(req, route.maxBodyBytes);
    watchHead(realm, res, leave);
    await withRoomForBody(realm.id, body, async () => state.next?.(req, res));
    return undefined;
  }

  return async (req, res) => {
    if (!res.socket) await turnOf(req, res);
    const startedAt = performance.now();
    const request = describe(req, config);
    const { id, method, host, path, ip } = request;
    const route = routeFor(path);
    const exchange: Exchange = { req, res, request, route, realm: undefined };
    try {
      let reply = await serve(exchange).catch((error) => route.failure(error, id));
      if (reply && isJsonRefusal(reply) && isNavigation(request, route))
        reply = refusalPage(request, reply, exchange.realm !== undefined);
      if (reply) await send(res, reply, [...commonLines, "x-request-id", id]);
    } catch (error) {
      reportError(error, id);
      res.destroy();
    }
    const ms = performance.now() - startedAt;
    state.metrics?.observe(route.label, res.statusCode, ms, exchange.realm?.slug);
    // The query is left out, since it may hold a token.
    const line = { requestId: id, method, host, path, status: res.statusCode, ms: Math.round(ms), ip };
    log()[route.isQuiet ? "debug" : "info"](line, "request");
    if (res.statusCode === 429 && exchange.realm) await noteThrottling(exchange.realm, request);
  };
}

const isJsonRefusal = ({ status, headers }: Reply) => status >= 400 && headers["content-type"]?.endsWith("json");

/** Browsers send `Sec-Fetch-Dest` only over HTTPS and to localhost. `Accept` alone is no proof: Java's HTTP client asks for HTML too. */
function isNavigation(request: PlainRequest, route: Route): boolean {
  const { accept, "sec-fetch-dest": destination } = request.headers;
  if (route.probe || mediaTypeOf(request) === "application/json") return false;
  return destination === "document" || Boolean(route.isForPeople && accept?.includes("text/html"));
}

/** Room is reserved before the body is read, since a few such bodies at once would fill the heap. */
async function serveLargeBody(realm: Realm, { req, request, route }: Exchange, endpoint: Endpoint): Promise<Reply> {
  await route.beforeBody?.(realm, request);
  const length = req.headers["transfer-encoding"] ? route.maxBodyBytes : Number(req.headers["content-length"] ?? 0);
  return withRoomForBody(realm.id, { length }, async () => {
    request.body = await readBody(req, route.maxBodyBytes);
    assertRoom(realm.id);
    return endpoint(realm, request);
  });
}

function withoutTrailingSlash({ path, query }: PlainRequest): Reply {
  assertReadablePath(path);
  return { ...redirect(orNotFound(localPath(path.slice(0, -1) + (query && `?${query}`)), "page")), status: 308 };
}

async function noteThrottling(realm: Realm, request: PlainRequest): Promise<void> {
  await recordThrottling(realm, request).catch((err) => log().warn({ err }, "A rate limit's refusal was not recorded"));
  wake(realm.id);
}

function describe(req: IncomingMessage, { trustedProxies, risk }: Config): PlainRequest {
  // Only Set-Cookie is ever a list, and requests have none that we read.
  const headers = req.headers as PlainRequest["headers"];
  const peer = req.socket.remoteAddress ?? "";
  const forwardedHost = isInRanges(peer, trustedProxies)
    ? headers["x-forwarded-host"]?.split(",").pop()?.trim()
    : undefined;
  if (risk.botScoreHeader && !isInRanges(peer, trustedProxies)) delete req.headers[risk.botScoreHeader];
  const url = req.url ?? "";
  const mark = url.indexOf("?");
  return {
    id: randomUUID(),
    ip: clientAddress(peer, headers["x-forwarded-for"], trustedProxies),
    host: (forwardedHost || headers.host || "").toLowerCase(),
    method: req.method ?? "GET",
    path: mark < 0 ? url : url.slice(0, mark),
    query: mark < 0 ? "" : url.slice(mark + 1),
    headers,
    body: "",
  };
}

/** Next answers 500 for whatever a page throws. And from here on, a request lasts as long as its caller takes to read. */
function watchHead(realm: Realm, res: ServerResponse, onHead: () => void): void {
  const [since, writeHead] = [performance.now(), res.writeHead];
  res.writeHead = (status: number, ...rest: unknown[]) => {
    onHead();
    const isOutage = status === 500 && hasFailedSince(realm.db, since);
    if (isOutage) res.setHeader("retry-after", "5");
    return Reflect.apply(writeHead, res, [isOutage ? 503 : status, ...rest]);
  };
}

/** `lines` holds names and values in turn: merging objects here showed in the token endpoint's rate. */
function send(res: ServerResponse, reply: Reply, lines: string[]): Promise<void> | undefined {
  const { status, headers, cookies = [], body = "", chunks } = reply;
  for (const name in headers) lines.push(name, headers[name] ?? "");
  if (!headers["content-security-policy"]) lines.push("content-security-policy", DEFAULT_POLICY);
  for (const cookie of cookies) lines.push("set-cookie", cookie);
  if (chunks) return pipeline(chunks, res.writeHead(status, lines)).catch(unlessHungUp);
  if (status !== 204) lines.push("content-length", String(Buffer.byteLength(body)));
  if (headers.connection === "close") {
    res.writeHead(status, lines).write(body);
    return discardBody(res.req).then(() => void res.end());
  }
  res.writeHead(status, lines).end(body);
  return undefined;
}

/** A caller may stop a download at any time, which is no fault of ours. */
function unlessHungUp(error: NodeJS.ErrnoException): void {
  if (error.code !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
}
