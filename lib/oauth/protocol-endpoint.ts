import { assertMethod } from "@/lib/platform/http/guards";
import { empty, json, type PlainRequest, type Reply } from "@/lib/platform/http/message";
import type { Endpoint } from "@/lib/realms/realm";
import { type OAuthError, toOAuthError } from "./errors";

/** Any origin, and never with credentials: these endpoints do not read cookies. */
const CORS = { "access-control-allow-origin": "*", "access-control-expose-headers": "www-authenticate, retry-after" };

interface Options {
  methods: readonly string[];
  cors: boolean;
}

/** An endpoint that programs call. Whatever it throws becomes an OAuth error in JSON. */
export function protocolEndpoint({ methods, cors }: Options, endpoint: Endpoint): Endpoint {
  return async (realm, request) => {
    try {
      if (cors && request.method === "OPTIONS") return preflight(request, methods);
      assertMethod(request, methods);
      const reply = await endpoint(realm, request);
      if (cors) Object.assign(reply.headers, CORS);
      return reply;
    } catch (error) {
      return oauthErrorReply(toOAuthError(error, request.id), cors);
    }
  };
}

export function oauthErrorReply({ fields, status, extras }: OAuthError, cors: boolean): Reply {
  return json(fields, status, { ...extras.headers, ...(cors && CORS) });
}

function preflight(request: PlainRequest, methods: readonly string[]): Reply {
  const headers = {
    ...CORS,
    "access-control-allow-methods": methods.join(", "),
    "access-control-allow-headers": request.headers["access-control-request-headers"] ?? "authorization",
    "access-control-max-age": "7200",
  };
  return { ...empty(204), headers };
}
