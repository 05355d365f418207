import { and, arrayContains, eq, isNull, or, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { roles } from "@/db/realm/access";
import { apis, clients, scopes } from "@/db/realm/clients";
import { groups } from "@/db/realm/principals";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { allows, bypassFor, isBoundTo } from "../evaluator";
import { groupsCarrying } from "../roles/role";
import { requireApp } from "./app";

const linked = z.array(z.object({ id: z.string(), name: z.string() }));

const gap = z.enum([
  "permissions",
  "api",
  "scope",
  "client",
  "client_scope",
  "client_api_scope",
  "role",
  "role_permissions",
  "group",
  "member",
]);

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
    const lacks = await gapsOf(db, app, links);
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

/** A role reaches a token only if one client may ask for both an API of the app and the scope `roles` or `permissions`. */
async function gapsOf(
  db: Database,
  app: { slug: string; permissions: string[] },
  links: Awaited<ReturnType<typeof linksOf>>,
): Promise<Record<z.output<typeof gap>, boolean>> {
  const audiences = links.apis.map(({ name }) => name);
  const apiScopes = (await db.select().from(scopes)).filter(({ resources }) =>
    resources.some((one) => audiences.includes(one)),
  );
  const active = links.clients.filter(({ isActive, grantTypes }) => isActive && grantTypes.length);
  const releasing = active.filter((client) => client.scopes.includes("permissions") || client.scopes.includes("roles"));
  const reachesApi = (client: (typeof active)[number]) =>
    apiScopes.some((scope) => client.scopes.includes(scope.name) && (!scope.app || client.apps.includes(scope.app)));
  const released = links.apis.flatMap(({ permissions }) => permissions ?? app.permissions);
  const bound = links.carriers.filter(({ boundTo }) => isBoundTo(boundTo, app.slug)).map(({ id }) => id);
  return {
    permissions: !app.permissions.length,
    api: !audiences.length,
    scope: audiences.length > 0 && !apiScopes.length,
    client: !active.length,
    client_scope: active.length > 0 && !releasing.length,
    client_api_scope:
      apiScopes.length > 0 && active.length > 0 && !(releasing.length ? releasing : active).some(reachesApi),
    role: !links.roles.length,
    role_permissions:
      links.roles.length > 0 && released.length > 0 && !released.some((one) => allows(links.roles, one)),
    group: !bound.length,
    member: bound.length > 0 && !(await hasMembers(db, bound)),
  };
}

/** Whether any user or service account is in one of the groups, at any depth. */
async function hasMembers(db: Database, groupIds: string[]): Promise<boolean> {
  const found = await db.execute(sql`
    with recursive reached(id) as (
      select unnest(${sql.param(groupIds)}::text[])
      union
      select m.principal_id from reached
        join groups g on g.id = reached.id and g.deleted_at is null join group_members m on m.group_id = g.id
    )
    select from reached where not exists (select from groups where groups.id = reached.id) limit 1`);
  return found.length > 0;
}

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
      .select({
        id: clients.id,
        name: clients.clientId,
        scopes: clients.scopes,
        apps: clients.apps,
        grantTypes: clients.grantTypes,
        isActive: clients.isActive,
      })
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
