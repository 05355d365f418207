import * as oauth from "oauth4webapi";
import { toAppError } from "@/lib/platform/errors";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";
import { assertJsonFits } from "@/lib/platform/parse-json";
import { asRecord } from "@/lib/platform/records";
import { UpstreamError } from "./errors";

const MAX_BYTES = 256 * 1024;

interface Init {
  headers?: Record<string, string>;
  body?: unknown;
}

/** `fetch`, through the outbound guard. */
export async function fetchUpstream(url: string, { headers, body }: Init = {}): Promise<Response> {
  const reply = await fetchOutbound(url, {
    headers,
    body: body ? String(body) : undefined,
    maxBytes: MAX_BYTES,
    readsAnyStatus: true,
  });
  assertParsable(reply.body.toString());
  const kept = ["content-type", "location", "www-authenticate"].flatMap((name): [string, string][] =>
    typeof reply.headers[name] === "string" ? [[name, reply.headers[name]]] : [],
  );
  return new Response(reply.body.length ? new Uint8Array(reply.body) : null, { status: reply.status, headers: kept });
}

/** The fields of a JSON response, or none. The body stays readable for oauth4webapi. */
export async function peekJson(response: Response) {
  const copy = response.clone();
  return asRecord(await copy.json().catch(() => undefined));
}

/** oauth4webapi parses a response as JSON whatever its content type. An error page passes, since its status says more. */
function assertParsable(text: string): void {
  try {
    if (/^\s*[{[]/.test(text)) assertJsonFits(text);
  } catch (error) {
    throw new UpstreamError(`The provider's answer is refused. ${toAppError(error).message}`);
  }
}

/** Options for oauth4webapi. The outbound guard decides whether plain HTTP is allowed. */
export const GUARDED = {
  [oauth.allowInsecureRequests]: true,
  [oauth.customFetch]: (url: string, init: Init) => fetchUpstream(url, init),
};
