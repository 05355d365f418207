import { and, eq, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { type Database, onlyRow } from "@/db/database";
import { roles } from "@/db/realm/access";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { assertAllKnown, assertUnchanged, byId, changesTo, chosenId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { clearable, line, listOf, slug, timestamp } from "@/lib/platform/validation";
import { appCatalog, isGrantable } from "./catalog";
import { assertHoldsAll } from "./escalation";
import { keepAnAdmin } from "./last-admin";

const fields = z.strictObject({
  name: line(),
  description: clearable(line(1000)).optional(),
  app: slug,
  permissions: listOf(line(), 1000).optional(),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  app: z.string(),
  permissions: z.array(z.string()),
  createdAt: timestamp,
});

const listing = defineListing({
  table: roles,
  sorts: { name: sql`lower(${roles.name})`, app: roles.app },
  defaultSort: "name",
  search: [roles.name, roles.app],
});

export const listRoles = defineQuery({
  summary: "List roles",
  route: "GET /roles",
  permission: "permission-role:read",
  input: listing.input,
  output: pageOf(view),
  run: (reading, input) => listing.read(reading, input, isNull(roles.deletedAt)),
});

export const getRole = defineQuery({
  summary: "Get a role",
  route: "GET /roles/{id}",
  permission: "permission-role:read",
  input: byId,
  output: view,
  run: ({ db }, { id }) => requireRole(db, id),
});

export const createRole = defineCommand({
  summary: "Create a role",
  route: "POST /roles",
  status: 201,
  permission: "permission-role:write",
  input: fields.extend({ id: chosenId }),
  output: view,
  async run({ db, caller, record }, input) {
    const values = { ...input, permissions: await checkedPermissions(db, input.app, input.permissions ?? []) };
    assertHoldsAll(caller, [values]);
    const role = onlyRow(await db.insert(roles).values(values).returning());
    await record({ action: "role.created", target: { type: "role", id: role.id }, metadata: { name: role.name } });
    return role;
  },
});

export const updateRole = defineCommand({
  summary: "Change a role",
  route: "PATCH /roles/{id}",
  permission: "permission-role:write",
  input: fields.partial().extend(byId.shape),
  output: view,
  async run(work, { id, ...patch }) {
    const { db, caller, record } = work;
    await keepAnAdmin(work);
    const role = await requireRole(db, id);
    assertUnchanged("app", role.app, patch.app);
    const permissions = patch.permissions && (await checkedPermissions(db, role.app, patch.permissions));
    const changes = changesTo(role, { ...patch, permissions });
    if (!changes) return role;
    assertHoldsAll(caller, [role, { ...role, ...changes }]);
    const updated = onlyRow(await db.update(roles).set(changes).where(eq(roles.id, id)).returning());
    await record({
      action: "role.updated",
      target: { type: "role", id },
      metadata: { name: updated.name, fields: Object.keys(changes) },
    });
    return updated;
  },
});

async function requireRole(db: Database, id: string) {
  return orNotFound(
    (
      await db
        .select()
        .from(roles)
        .where(and(eq(roles.id, id), isNull(roles.deletedAt)))
    )[0],
    "role",
  );
}

export async function findRoleId(db: Database, name: string): Promise<string | undefined> {
  const [role] = await db
    .select({ id: roles.id })
    .from(roles)
    .where(and(sql`lower(${roles.name}) = lower(${name})`, isNull(roles.deletedAt)));
  return role?.id;
}

/** `app:resource:action` is accepted for the role's own app, and stored without it. */
async function checkedPermissions(db: Database, app: string, given: string[]): Promise<string[]> {
  const catalog = await appCatalog(db, app);
  const names = given.map((name) =>
    name.startsWith(`${app}:`) && name.split(":").length === 3 ? name.slice(app.length + 1) : name,
  );
  assertAllKnown("permissions", names, (name) => isGrantable(catalog, name), `${app} permission`);
  return [...new Set(names)];
}
