import { existsIn, type Operation } from "@/lib/operations/operation";
import { AppError } from "@/lib/platform/errors";
import type { RealmFacts } from "@/lib/realms/realm";
import { OPERATIONS } from "./operations";

export const BASE_PATH = "/api/admin";

export const ROUTES = Object.entries<Operation>(OPERATIONS).map(([name, operation]) => {
  const [method = "", path = ""] = operation.route.split(" ");
  const returnsNothing = operation.output.def.type === "void";
  return {
    name,
    operation,
    method,
    path,
    subject: path.split("/")[1] ?? "",
    pattern: new RegExp(`^${BASE_PATH}${path.replace(".", "\\.").replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`),
    hasBody: method !== "GET" && method !== "DELETE",
    status: operation.status ?? (returnsNothing ? 204 : 200),
  };
});

export type Route = (typeof ROUTES)[number];

export const routesOf = (realm: RealmFacts) => ROUTES.filter(({ operation }) => existsIn(realm, operation));

export function findRoute(
  realm: RealmFacts,
  method: string,
  path: string,
): { route: Route; pathFields: Record<string, string> } {
  const atPath = routesOf(realm).filter(({ pattern }) => pattern.test(path));
  if (!atPath.length) throw new AppError("not_found", "The admin API has no such path.");
  const route = atPath.find((candidate) => candidate.method === method);
  if (!route) {
    const allow = atPath.map((candidate) => candidate.method).join(", ");
    throw new AppError("method_not_allowed", `Use ${allow}.`, { headers: { allow } });
  }
  const found = Object.entries(route.pattern.exec(path)?.groups ?? {});
  return { route, pathFields: Object.fromEntries(found.map(([field, value]) => [field, decodeURIComponent(value)])) };
}
