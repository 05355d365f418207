import { z } from "zod";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { loadCatalog } from "./catalog";

export const getResourceMetadata = defineQuery({
  summary: "Get the protected-resource metadata (RFC 9728) that an API serves, so that agents find this realm",
  route: "GET /apis/{id}/resource-metadata",
  permission: "oauth-api:read",
  input: byId,
  output: z.object({
    url: z.string().nullable().describe("Where to serve it. Null if the audience is no http or https URL."),
    metadata: z.record(z.string(), z.unknown()),
    openTo: z
      .array(z.enum(["registration", "document"]))
      .describe("The kinds of dynamic client that can reach it now."),
  }),
  async run({ realm, db }, { id }) {
    const { apis, scopes } = await loadCatalog(db, realm);
    const api = orNotFound(
      [...apis.values()].find((candidate) => candidate.id === id),
      "API",
    );
    const own = [...scopes.values()].filter(
      (scope) => scope.resources.includes(api.audience) && scope.allowDynamicClients,
    );
    return {
      url: wellKnownUrl(api.audience),
      metadata: {
        resource: api.audience,
        resource_name: api.displayName,
        authorization_servers: [realm.origin],
        scopes_supported: own.map(({ name }) => name),
        bearer_methods_supported: ["header"],
      },
      openTo: (["registration", "document"] as const).filter((origin) => api.dynamicLifetimes[origin]),
    };
  },
});

/** RFC 9728 §3.1: the well-known part goes between the host and the path. */
function wellKnownUrl(audience: string): string | null {
  if (!/^https?:/.test(audience) || !URL.canParse(audience)) return null;
  const { origin, pathname, search } = new URL(audience);
  return `${origin}/.well-known/oauth-protected-resource${pathname === "/" ? "" : pathname}${search}`;
}
