import { randomUUID } from "node:crypto";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { hasRecorded } from "@/lib/audit/record";
import { recordThrottling } from "@/lib/audit/throttling";
import { wake } from "@/lib/delivery/follower";
import { clientAddress, isInRanges } from "@/lib/platform/addresses";
import type { Config } from "@/lib/platform/config";
import { AppError } from "@/lib/platform/errors";
import { hasFailedSince, masterAnswers } from "@/lib/platform/health";
import { ECHO_PATH, echoReply } from "@/lib/platform/http/echo";
import { json, type PlainRequest, type Reply, redirect } from "@/lib/platform/http/message";
import { log, reportError } from "@/lib/platform/log";
import { appAtHost } from "@/lib/realms/apps";
import type { Realm } from "@/lib/realms/realm";
import { realmForHost } from "@/lib/realms/resolve";
import type { Metrics } from "../metrics";
import { admit, assertRoom, turnOf, withRoomForBody } from "./admission";
import { bodyLimitFor, discardBody, readBody, tooLarge } from "./body";
import { DIRECT_ENDPOINTS, directApiFor } from "./direct-endpoints";
import { failureReply } from "./failure";
import { securityHeaders } from "./security-headers";
import { assertFitForApi, checkedActionBody, prepareForNext } from "./to-next";

export interface EntryState {
  phase: "starting" | "serving" | "draining";
  /** Next's request handler, once it is ready. */
  next?: (req: IncomingMessage, res: ServerResponse) => Promise<void>;
  metrics?: Metrics;
}

/** Every request comes through here: it finds the real caller and the realm, then calls an endpoint or Next. */
export function createEntry(config: Config, state: EntryState, dev: boolean): RequestListener {
  const commonHeaders = securityHeaders(config);
  const commonLines = Object.entries(commonHeaders).flat();

  const endpointFor = ({ path }: PlainRequest) => (config.directEndpoints ? DIRECT_ENDPOINTS.get(path) : undefined);

  async function serve(
    req: IncomingMessage,
    res: ServerResponse,
    request: PlainRequest,
    served: { realm?: Realm },
  ): Promise<Reply | undefined> {
    if (request.path === "/health/live") return json({ status: "live" });
    if (request.path === "/health/ready") return readiness(state);
    if (!state.next) return json({ status: state.phase }, 503, { "retry-after": "1" });

    if (request.path === ECHO_PATH) return echoReply(request, req.socket.remoteAddress ?? "");
    if (request.path === "/metrics" && state.metrics) return state.metrics.reply(request);
    const realm = await realmForHost(request.host);
    if (!realm || !request.path.startsWith("/")) throw new AppError("not_found", "No realm answers at this address.");
    served.realm = realm;
    const leave = admit(realm.id, req);
    // Also when the caller has hung up, or the endpoint has thrown.
    try {
      assertRoom(realm.id);
      return await serveRealm(realm, req, res, request, leave);
    } finally {
      leave();
      // Looking for events takes a connection to the realm's database, which a machine token does not need.
      if (hasRecorded(request) || !endpointFor(request)) wake(realm.id);
    }
  }

  async function serveRealm(
    realm: Realm,
    req: IncomingMessage,
    res: ServerResponse,
    request: PlainRequest,
    leave: () => void,
  ): Promise<Reply | undefined> {
    if (!realm.isControlPlane && /^\/admin\/realms(\/|$)/.test(request.path))
      throw new AppError("not_found", "There is no such page.");
    if (/^\/admin(\/|$)/.test(request.path) && appAtHost(realm, request.host))
      return redirect(realm.issuer + request.path);

    const limit = bodyLimitFor(request.path);
    if (Number(req.headers["content-length"]) > limit) throw tooLarge(limit);

    const endpoint = endpointFor(request);
    if (endpoint) {
      if (request.method === "POST") request.body = await readBody(req, limit);
      assertRoom(realm.id);
      return await endpoint(realm, request);
    }
    const api = config.directEndpoints && directApiFor(request.path);
    if (api) {
      assertFitForApi(request);
      if (request.method !== "GET" && request.method !== "HEAD") request.body = await readBody(req, limit);
      assertRoom(realm.id);
      return await withRoomForBody(realm.id, request.body, () => api(realm, request));
    }

    for (const [name, value] of Object.entries(commonHeaders)) res.setHeader(name, value);
    res.setHeader("x-request-id", request.id);
    prepareForNext(req, res, realm, request, dev);
    const body = await checkedActionBody(req, limit);
    watchHead(realm, res, leave);
    await withRoomForBody(realm.id, body, async () => state.next?.(req, res));
    return undefined;
  }

  return async (req, res) => {
    if (!res.socket) await turnOf(req, res);
    const startedAt = performance.now();
    const request = describe(req, config);
    const { id, method, host, path, ip } = request;
    const served: { realm?: Realm } = {};
    try {
      const reply = await serve(req, res, request, served).catch((error) => failureReply(error, request));
      if (reply) await send(res, reply, [...commonLines, "x-request-id", id]);
    } catch (error) {
      reportError(error, id);
      res.destroy();
    }
    const ms = performance.now() - startedAt;
    state.metrics?.observe(path, res.statusCode, ms, served.realm?.slug);
    // Without the query: it may hold a token. Probes and assets would drown out the rest.
    const level = path.startsWith("/health/") || path.startsWith("/_next/") ? "debug" : "info";
    log()[level]({ requestId: id, method, host, path, status: res.statusCode, ms: Math.round(ms), ip }, "request");
    if (res.statusCode === 429 && served.realm) await noteThrottling(served.realm, request);
  };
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

async function readiness({ phase }: EntryState): Promise<Reply> {
  if (phase !== "serving") return json({ status: phase }, 503);
  return (await masterAnswers()) ? json({ status: "ready" }) : json({ status: "no database" }, 503);
}

/** `lines` holds names and values in turn: merging objects here showed in the token endpoint's rate. */
function send(res: ServerResponse, reply: Reply, lines: string[]): Promise<void> | undefined {
  const { status, headers, cookies = [], body = "", chunks } = reply;
  for (const name in headers) lines.push(name, headers[name] ?? "");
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
