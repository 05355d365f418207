import { AppError, fieldError } from "@/lib/platform/errors";
import { empty, json, mediaTypeOf, type PlainRequest } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { problemReply } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import { manifestJsonSchema } from "@/lib/provisioning/manifest/schema";
import type { Endpoint } from "@/lib/realms/realm";
import { authenticate } from "./authenticate";
import { openApiDocument } from "./openapi";
import { BASE_PATH, findRoute } from "./routes";

/** The REST door to the operations. The two schemas are public: they are the same in every deployment. */
export const adminApi: Endpoint = async (realm, request) => {
  const { method, path } = request;
  try {
    if (method === "GET" && path === `${BASE_PATH}/openapi.json`) return json(openApiDocument(realm.issuer));
    if (method === "GET" && path === `${BASE_PATH}/manifest.schema.json`) return json(manifestJsonSchema());

    const { route, pathFields } = findRoute(method, path);
    const caller = await authenticate(realm, request);
    const input = route.hasBody ? bodyFields(request) : queryFields(request);
    const conflict = Object.keys(pathFields).find((field) => field in input && input[field] !== pathFields[field]);
    if (conflict) throw fieldError(conflict, "This differs from the one in the path.");

    const output = await route.operation.perform(realm, caller, { ...input, ...pathFields });
    return route.status === 204 ? empty(204) : json(output, route.status);
  } catch (error) {
    return problemReply(reportError(error, request.id), request.id);
  }
};

/** An unknown parameter is passed on to be refused: a misspelt filter must not return everything. */
function queryFields({ query }: PlainRequest): Record<string, unknown> {
  const params = new Params(query);
  return Object.fromEntries(params.names().map((name) => [name, params.get(name, 4096)]));
}

function bodyFields(request: PlainRequest): Record<string, unknown> {
  if (!request.body) return {};
  if (!/^application\/(.+\+)?json$/.test(mediaTypeOf(request) ?? "")) {
    throw new AppError("unsupported_media_type", "Send the body as application/json.");
  }
  let body: unknown;
  try {
    body = JSON.parse(request.body.replace(/^\uFEFF/, ""));
  } catch {
    // The parser's own message quotes the body, where a password may stand.
    throw new AppError("invalid_input", "The body is not valid JSON.");
  }
  if (typeof body !== "object" || !body || Array.isArray(body))
    throw new AppError("invalid_input", "The body must be a JSON object.");
  return { ...body };
}
