import { z } from "zod";
import { ADMIN_SCOPE } from "@/lib/oauth/catalog";
import { endpointsOf } from "@/lib/oauth/endpoints/discovery";
import { permissionsOf } from "@/lib/operations/operation";
import { problemSchema } from "@/lib/platform/http/problem";
import type { RealmFacts } from "@/lib/realms/realm";
import { hasVersion } from "./entities";
import { BASE_PATH, type Route, routesOf } from "./routes";

const described = new Map<Route, object>();

/** Generated from the operations, so it cannot drift from them. */
export function openApiDocument(realm: RealmFacts) {
  const { origin } = realm;
  const paths: Record<string, object> = {};
  for (const route of routesOf(realm)) {
    if (!described.has(route)) described.set(route, pathItemOf(route));
    const path = BASE_PATH + route.path;
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: described.get(route) };
  }
  const { authorization_endpoint: authorizationUrl, token_endpoint: tokenUrl } = endpointsOf(origin);
  const scopes = { [ADMIN_SCOPE]: "The admin API, with the caller's own permissions" };
  return {
    openapi: "3.1.0",
    info: { title: "Gjallar admin API", version: "1" },
    servers: [{ url: origin }],
    security: [{ oauth: [ADMIN_SCOPE] }],
    paths,
    components: {
      schemas: { Problem: jsonSchema(problemSchema, "output") },
      securitySchemes: {
        oauth: {
          type: "oauth2",
          flows: { clientCredentials: { tokenUrl, scopes }, authorizationCode: { authorizationUrl, tokenUrl, scopes } },
        },
      },
    },
  };
}

const IF_MATCH = {
  name: "If-Match",
  in: "header",
  required: false,
  description: "The ETag of an earlier reply. The request is refused with 412 if the entity has changed since.",
  schema: { type: "string" },
};

const ETAG = { description: "The version of the fields that can be changed.", schema: { type: "string" } };

const problemResponse = (description: string) => ({
  description,
  content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
});

function pathItemOf({ name, operation, method, path, subject, hasBody, status }: Route): object {
  const { properties = {}, required = [], ...rest } = jsonSchema(operation.input, "input");
  const isInPath = (field: string) => path.includes(`{${field}}`);
  const isInBody = (field: string) => hasBody && !isInPath(field);
  const fields = Object.entries(properties);
  const bodyFields = fields.filter(([field]) => isInBody(field));
  const body = { ...rest, properties: Object.fromEntries(bodyFields), required: required.filter(isInBody) };
  const isConditional = hasVersion(operation) && method !== "GET";
  return {
    operationId: name,
    summary: operation.summary,
    description: `Needs \`${permissionsOf(operation).join("`, `")}\`.`,
    tags: [subject],
    parameters: [
      ...fields
        .filter(([field]) => !isInBody(field))
        .map(([field, schema]) => ({
          name: field,
          in: isInPath(field) ? "path" : "query",
          required: required.includes(field),
          schema,
        })),
      ...(isConditional ? [IF_MATCH] : []),
    ],
    requestBody: bodyFields.length
      ? { required: body.required.length > 0, content: { "application/json": { schema: body } } }
      : undefined,
    responses: {
      [status]: {
        description: "Done",
        headers: hasVersion(operation) && status !== 204 ? { ETag: ETAG } : undefined,
        content:
          status === 204
            ? undefined
            : operation.download
              ? { [operation.download.mediaType]: { schema: { type: "string" } } }
              : { "application/json": { schema: jsonSchema(operation.output, "output") } },
      },
      412: isConditional ? problemResponse("Changed since it was read") : undefined,
      default: problemResponse("Refused"),
    },
  };
}

/** Replies may gain fields in later releases, so their schemas stay open. */
export function jsonSchema(schema: z.ZodType, io: "input" | "output") {
  const { $schema: _, ...converted } = z.toJSONSchema(schema, {
    io,
    override({ jsonSchema: part }) {
      if (io === "output" && part.additionalProperties === false) delete part.additionalProperties;
    },
  });
  return converted;
}
