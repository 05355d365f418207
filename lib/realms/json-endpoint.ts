import { allowAnyOrigin, preflight } from "@/lib/platform/http/cors";
import { assertMethod } from "@/lib/platform/http/guards";
import { problemReply } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import type { Endpoint } from "./realm";

/** A JSON endpoint for apps on any origin, whose browsers send no cookie. Whatever it throws becomes a problem document. */
export function jsonEndpoint(methods: readonly string[], endpoint: Endpoint): Endpoint {
  return async (realm, request) => {
    if (request.method === "OPTIONS") return preflight(request, methods);
    try {
      assertMethod(request, methods);
      return allowAnyOrigin(await endpoint(realm, request));
    } catch (error) {
      return allowAnyOrigin(problemReply(reportError(error, request.id), request.id));
    }
  };
}
