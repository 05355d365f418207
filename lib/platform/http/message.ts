import type { Notice } from "./notice";

/** The caller, as the HTTP entry identified it. */
export interface Peer {
  /** The request id in logs, audit events and the `x-request-id` header. */
  id: string;
  ip: string;
  /** The host that the caller addressed, with its port. */
  host: string;
  headers?: Readonly<Record<string, string | undefined>>;
}

/** Endpoints work on these two small objects; Web `Request` and `Response` would halve the token endpoint's rate. */
export interface PlainRequest extends Peer {
  method: string;
  path: string;
  /** The query string, without the question mark. */
  query: string;
  /** By lower-case name. */
  headers: Readonly<Record<string, string | undefined>>;
  body: string;
  /** Set by an endpoint that answers beneath another issuer than the realm's own. */
  issuer?: string;
}

export interface Reply {
  status: number;
  headers: Record<string, string>;
  /** `Set-Cookie` values. */
  cookies?: string[];
  body?: string | Uint8Array<ArrayBuffer>;
  /** A streamed body, for one that is too long to hold in memory. */
  chunks?: AsyncIterable<string>;
  /** In place of a body: a page that is yet to be rendered. */
  notice?: Notice;
}

export function json(value: unknown, status = 200, headers: Record<string, string> = {}): Reply {
  return {
    status,
    headers: { "content-type": "application/json", "cache-control": "no-store", ...headers },
    body: JSON.stringify(value),
  };
}

export const empty = (status: number): Reply => ({ status, headers: { "cache-control": "no-store" } });

/** Always 303: a 307 would make the browser send a posted password on to the target (RFC 9700 §4.12). */
export function redirect(location: string, cookies?: string[]): Reply {
  return { status: 303, headers: { location, "cache-control": "no-store" }, cookies };
}

/** Adds parameters to a URL and leaves the rest of it as it was written. */
export function withQuery(url: string, params: Record<string, string | undefined>): string {
  const query = Object.entries(params)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encodeURIComponent(value)}`))
    .join("&");
  return query ? `${url}${url.includes("?") ? "&" : "?"}${query}` : url;
}

export const mediaTypeOf = (request: PlainRequest) =>
  request.headers["content-type"]?.split(";", 1)[0]?.trim().toLowerCase();

export const bearerTokenOf = (request: PlainRequest) =>
  /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];

/** The `User-Agent` header, cut to the length that is stored. */
export const userAgentOf = (peer: Peer) => peer.headers?.["user-agent"]?.slice(0, 300);
