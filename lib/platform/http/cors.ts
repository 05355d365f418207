import type { PlainRequest, Reply } from "./message";

/** Allows CORS from any origin, never with credentials. Use it only for endpoints that do not read cookies. */
export function allowAnyOrigin(reply: Reply): Reply {
  reply.headers["access-control-allow-origin"] = "*";
  if (reply.headers["dpop-nonce"] || reply.status >= 400)
    reply.headers["access-control-expose-headers"] = "www-authenticate, retry-after, dpop-nonce";
  return reply;
}

export function preflight(request: PlainRequest, methods: readonly string[]): Reply {
  const headers = {
    "access-control-allow-methods": methods.join(", "),
    "access-control-allow-headers": request.headers["access-control-request-headers"] ?? "authorization",
    "access-control-max-age": "7200",
  };
  return allowAnyOrigin({ status: 204, headers });
}
