import { formatManifest } from "@/lib/manifest/operations";
import { manifestJsonSchema } from "@/lib/manifest/schema";
import { fieldError } from "@/lib/platform/errors";
import { bodyFields, withCamelCaseKeys } from "@/lib/platform/http/json-body";
import { empty, json, type PlainRequest } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { problemReply } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import type { Endpoint } from "@/lib/realms/realm";
import { authenticate } from "./authenticate";
import { ifMatch, versionHeaders } from "./entities";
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
    const input = route.path.startsWith("/realms") ? withCamelCaseKeys(given, 2) : given;
    const conflict = Object.keys(pathFields).find((field) => field in input && input[field] !== pathFields[field]);
    if (conflict) throw fieldError(conflict, "This differs from the one in the path.");

    const { operation } = route;
    const whole = { ...input, ...pathFields };
    const output = await operation.perform(
      realm,
      caller,
      whole,
      ifMatch(operation, whole, request.headers["if-match"]),
    );
    if (route.name === "exportManifest") return { ...json(null), body: `${formatManifest(output)}\n` };
    const { download } = operation;
    if (download) {
      const headers = {
        "content-type": `${download.mediaType}; charset=utf-8`,
        "content-disposition": `attachment; filename="${download.fileName}"`,
        "cache-control": "no-store",
      };
      return { status: 200, headers, chunks: output as AsyncIterable<string> };
    }
    return route.status === 204 ? empty(204) : json(output, route.status, versionHeaders(operation, output));
  } catch (error) {
    return problemReply(reportError(error, request.id), request.id);
  }
};

/** An unknown parameter is passed on to be refused: a misspelt filter must not return everything. */
function queryFields({ query }: PlainRequest): Record<string, unknown> {
  const params = new Params(query);
  return Object.fromEntries(params.names().map((name) => [name, params.get(name, 4096)]));
}
