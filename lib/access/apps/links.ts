import { and, arrayContains, eq, isNull, or } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { roles } from "@/db/realm/access";
import { apis, clients, scopes } from "@/db/realm/clients";
import { groups } from "@/db/realm/principals";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { bypassFor, isBoundTo } from "../evaluator";
import { groupsCarrying } from "../roles/role";
import { requireApp } from "./app";

const linked = z.array(z.object({ id: z.string(), name: z.string() }));

const gap = z.enum(["permissions", "api", "client", "client_scope", "role", "group"]);

export const getAppLinks = defineQuery({
  summary: "See what is linked to an app, and what it still lacks before tokens carry its permissions",
  route: "GET /apps/{id}/links",
  permission: "app:read",
  input: byId,
  output: z.object({
    clients: linked,
    apis: linked,
    scopes: linked,
    roles: linked,
    groups: linked,
    missing: z.array(gap),
    uses: z
      .record(z.string(), z.array(z.string()))
      .describe("For each catalog entry and resource bypass, the roles and APIs that name it."),
  }),
  async run({ db }, { id }) {
    const app = await requireApp(db, id);
    const links = await linksOf(db, app.slug);
    const lacks = {
      permissions: !app.permissions.length,
      api: !links.apis.length,
      client: !links.clients.length,
      client_scope:
        links.clients.length > 0 &&
        !links.clients.some((client) => client.scopes.includes("permissions") || client.scopes.includes("roles")),
      role: !links.roles.length,
      group: !links.carriers.some(({ boundTo }) => isBoundTo(boundTo, app.slug)),
    };
    const usesOf = (permission: string) => [
      ...links.roles.filter((role) => role.permissions.includes(permission)).map(({ name }) => `role ${name}`),
      ...links.apis.filter((api) => api.permissions?.includes(permission)).map(({ name }) => `API ${name}`),
    ];
    return {
      ...links,
      missing: app.isSystem ? [] : gap.options.filter((name) => lacks[name]),
      uses: Object.fromEntries(
        [...app.permissions, ...app.permissions.map(bypassFor)].map((permission) => [permission, usesOf(permission)]),
      ),
    };
  },
});

export async function linksOf(db: Database, slug: string) {
  const appRoles = await db
    .select()
    .from(roles)
    .where(and(eq(roles.app, slug), isNull(roles.deletedAt)))
    .orderBy(roles.name);
  const carriers = await groupsCarrying(
    db,
    appRoles.map(({ id }) => id),
  );
  const carrierIds = carriers.map(({ id }) => id);
  const isLinkedGroup = or(arrayContains(groups.boundTo, [slug]), isAmong(groups.id, carrierIds));
  return {
    clients: await db
      .select({ id: clients.id, name: clients.clientId, scopes: clients.scopes })
      .from(clients)
      .where(arrayContains(clients.apps, [slug]))
      .orderBy(clients.clientId),
    apis: await db
      .select({ id: apis.id, name: apis.audience, permissions: apis.permissions })
      .from(apis)
      .where(eq(apis.app, slug))
      .orderBy(apis.audience),
    scopes: await db.select().from(scopes).where(eq(scopes.app, slug)).orderBy(scopes.name),
    roles: appRoles,
    groups: await db
      .select()
      .from(groups)
      .where(and(isLinkedGroup, isNull(groups.deletedAt)))
      .orderBy(groups.name),
    carriers,
  };
}
