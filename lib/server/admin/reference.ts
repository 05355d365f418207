// The admin API for people to read, from the same operations as the OpenAPI document.
import { permissionsOf } from "@/lib/operations/operation";
import { fieldsIn } from "./field-list";
import { jsonSchema } from "./openapi";
import { BASE_PATH, type Route } from "./routes";

const SPELLINGS: Record<string, string> = { api: "API", apis: "APIs", mcp: "MCP", scim: "SCIM" };

/** The routes by the first part of their path, in alphabetical order. */
export function subjectsOf(routes: Route[]) {
  return [...new Set(routes.map(({ subject }) => subject))].sort().map((slug) => ({
    slug,
    title: slug
      .split("-")
      .map((word) => SPELLINGS[word] ?? word)
      .join(" ")
      .replace(/^./, (first) => first.toUpperCase()),
    routes: routes.filter(({ subject }) => subject === slug),
  }));
}

export function describeRoute({ name, method, path, status, hasBody, operation }: Route) {
  const input = fieldsIn(jsonSchema(operation.input, "input"));
  const hasJsonReply = status !== 204 && !operation.download;
  return {
    name,
    method,
    path: BASE_PATH + path,
    status,
    hasBody,
    summary: operation.summary,
    permissions: permissionsOf(operation),
    input: input.filter((field) => !path.includes(`{${field.name}}`)),
    mediaType: operation.download?.mediaType,
    output: hasJsonReply ? fieldsIn(jsonSchema(operation.output, "output")) : [],
  };
}

export type DescribedRoute = ReturnType<typeof describeRoute>;
