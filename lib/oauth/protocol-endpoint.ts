import { allowAnyOrigin, preflight } from "@/lib/platform/http/cors";
import { assertMethod } from "@/lib/platform/http/guards";
import { json, type Reply } from "@/lib/platform/http/message";
import type { Endpoint } from "@/lib/realms/realm";
import { type OAuthError, toOAuthError } from "./errors";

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
      return cors ? allowAnyOrigin(reply) : reply;
    } catch (error) {
      return oauthErrorReply(toOAuthError(error, request.id), cors);
    }
  };
}

export function oauthErrorReply({ fields, status, extras }: OAuthError, cors: boolean): Reply {
  const reply = json({ ...fields, ...extras.more }, status, extras.headers);
  return cors ? allowAnyOrigin(reply) : reply;
}
