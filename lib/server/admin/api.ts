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

/** The REST door to the operations. The two schemas are public: they hold nothing of the realm's. */
export const adminApi: Endpoint = async (realm, request) => {
  const { method, path } = request;
  try {
    if (method === "GET" && path === `${BASE_PATH}/openapi.json`) return json(openApiDocument(realm));
    if (method === "GET" && path === `${BASE_PATH}/manifest.schema.json`) return json(manifestJsonSchema());

    const { route, pathFields } = findRoute(realm, method, path);
    const caller = await authenticate(realm, request);
    const given = route.hasBody ? bodyFields(request) : queryFields(request);
    const input = route.path.startsWith("/realms") ? withCamelCaseKeys(given) : given;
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

/** The realm routes also take `{ "Slug": …, "InitialAdmin": { "Email": … } }`. Their input is two levels deep. */
function withCamelCaseKeys(fields: object, levels = 2): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      name.charAt(0).toLowerCase() + name.slice(1),
      levels > 1 && value && typeof value === "object" && !Array.isArray(value)
        ? withCamelCaseKeys(value, levels - 1)
        : value,
    ]),
  );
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
