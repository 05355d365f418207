import * as oauth from "oauth4webapi";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";

const MAX_BYTES = 256 * 1024;

interface Init {
  headers?: Record<string, string>;
  body?: unknown;
}

/** `fetch`, through the guard. */
export async function fetchUpstream(url: string, { headers, body }: Init = {}): Promise<Response> {
  const reply = await fetchOutbound(url, {
    headers,
    body: body ? String(body) : undefined,
    maxBytes: MAX_BYTES,
    readsAnyStatus: true,
  });
  const kept = ["content-type", "location", "www-authenticate"].flatMap((name): [string, string][] =>
    typeof reply.headers[name] === "string" ? [[name, reply.headers[name]]] : [],
  );
  return new Response(reply.body.length ? new Uint8Array(reply.body) : null, { status: reply.status, headers: kept });
}

/** For oauth4webapi. Whether plain HTTP is allowed is the guard's to say. */
export const GUARDED = {
  [oauth.allowInsecureRequests]: true,
  [oauth.customFetch]: (url: string, init: Init) => fetchUpstream(url, init),
};
