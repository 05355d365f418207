import { isDeepStrictEqual } from "node:util";
import { and, arrayContains, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { apps, roles } from "@/db/realm/access";
import { apis, clients, scopes } from "@/db/realm/clients";
import { groups } from "@/db/realm/principals";
import { insertRow, updateRow } from "@/db/rows";
import { entityEvent } from "@/lib/audit/record";
import { defineCommand } from "@/lib/operations/operation";
import { CONSOLE_APP, CONTROL_PLANE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import {
  assertNotBuiltIn,
  assertUnchanged,
  assertUnused,
  byId,
  changesTo,
  chosenId,
  confirmableById,
} from "@/lib/operations/rules";
import { fieldError } from "@/lib/platform/errors";
import { clearable, line, listOf, slug } from "@/lib/platform/validation";
import { overridesPatch, patchOverrides } from "@/lib/realms/settings/overrides";
import { assertCatalogCoversUses, dropUnknownUses, permissionName, renameUses } from "../catalog";
import { checkDefaultGroups } from "../default-groups";
import { assertHoldsAll, assertMayManage } from "../escalation";
import { lockAccess } from "../lock";
import { requireApp, wholeAppView } from "./app";
import { linksOf } from "./links";
import { checkedSubdomain, subdomainField } from "./subdomain";

export const RESERVED_SLUGS = ["realm", CONSOLE_APP, CONTROL_PLANE_APP];

const entry = permissionName.refine((name) => name !== REALM_ADMIN, "This name is reserved.");

const appFields = z.strictObject({
  slug,
  displayName: line().optional(),
  description: clearable(line(1000)).optional(),
  permissions: listOf(entry, 1000).optional(),
  subdomain: subdomainField.optional(),
  settings: overridesPatch.optional(),
});

export const createApp = defineCommand({
  summary: "Create an app",
  route: "POST /apps",
  status: 201,
  permission: "app:write",
  input: appFields.extend({ id: chosenId }),
  output: wholeAppView,
  async run(work, input) {
    const { db, record } = work;
    if (RESERVED_SLUGS.includes(input.slug)) throw fieldError("slug", "This slug is reserved.");
    const app = await insertRow(db, apps, {
      ...input,
      displayName: input.displayName ?? input.slug,
      subdomain: await checkedSubdomain(work, input.subdomain),
      settings: patchOverrides({}, input.settings ?? {}),
    });
    if (app.settings.selfRegistration) checkDefaultGroups(work, app.slug);
    await record(entityEvent("app.created", app.id, app.slug));
    return app;
  },
});

export const cloneApp = defineCommand({
  summary: "Create an app with another's name, description, catalog and settings, and none of its links",
  route: "POST /apps/{id}/clone",
  status: 201,
  permission: "app:write",
  input: appFields.extend(byId.shape),
  output: wholeAppView,
  async run(work, { id, ...overrides }) {
    const { displayName, description, permissions, settings } = await requireApp(work.db, id);
    const clone = await createApp.within(work, {
      displayName,
      description,
      permissions,
      ...overrides,
      settings: patchOverrides(settings, overrides.settings ?? {}),
    });
    return requireApp(work.db, clone.id);
  },
});

export const updateApp = defineCommand({
  summary: "Change an app",
  route: "PATCH /apps/{id}",
  table: apps,
  permission: "app:write",
  input: appFields.partial().extend({
    ...byId.shape,
    renames: z
      .array(z.strictObject({ from: entry, to: entry }))
      .max(1000)
      .optional()
      .describe("Roles and APIs follow these."),
    confirm: z
      .boolean()
      .optional()
      .describe("Take entries that leave the catalog out of the roles and APIs that name them."),
  }),
  output: wholeAppView,
  async run(work, { id, renames = [], confirm, ...patch }) {
    const { db, record, finalChecks } = work;
    await lockAccess(db);
    const app = await requireApp(db, id);
    assertUnchanged("slug", app.slug, patch.slug);
    const newNames = new Map(renames.map(({ from, to }) => [from, to]));
    const permissions = patch.permissions ?? app.permissions.map((name) => newNames.get(name) ?? name);
    assertSoundRenames(renames, app.permissions, permissions);

    const settings = patchOverrides(app.settings, patch.settings ?? {});
    const changes = changesTo(app, {
      ...patch,
      permissions,
      settings,
      subdomain: await checkedSubdomain(work, patch.subdomain, app.subdomain),
    });
    if (!changes) return app;
    assertNotBuiltIn(app);
    const updated = await updateRow(db, apps, id, changes);
    if (!isDeepStrictEqual(app.settings.selfRegistration, settings.selfRegistration))
      checkDefaultGroups(work, app.slug);
    await renameUses(work, app.slug, newNames);
    if (confirm) await dropUnknownUses(work, app.slug);
    finalChecks.set(`catalog of ${app.slug}`, () => assertCatalogCoversUses(db, app.slug));
    await record(entityEvent("app.updated", id, app.slug, changes));
    return updated;
  },
});

/** A rename must not merge two entries, which would give each one's holders the other. */
function assertSoundRenames(renames: { from: string; to: string }[], before: string[], after: string[]): void {
  for (const [index, { from, to }] of renames.entries()) {
    const refuse = (message: string) => fieldError(`permissions[${Math.max(after.indexOf(to), 0)}]`, message);
    if (!before.includes(from) || !after.includes(to))
      throw refuse(`${from} must be in the catalog now, and ${to} afterwards.`);
    const isRepeated = renames.findIndex((other) => other.to === to || other.from === from) !== index;
    if (isRepeated || before.includes(to)) throw refuse(`${to} is in the catalog already.`);
  }
}

export const deleteApp = defineCommand({
  summary: "Delete an app with its roles, and unlink everything else from it",
  route: "DELETE /apps/{id}",
  permission: "app:write",
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db, caller, record } = work;
    await lockAccess(db);
    const app = await requireApp(db, id);
    assertNotBuiltIn(app);
    const links = await linksOf(db, app.slug);
    const named = (kind: string, found: { name: string }[]) => found.map(({ name }) => `${kind} ${name}`);
    assertUnused(
      [
        ...named("client", links.clients),
        ...named("API", links.apis),
        ...named("scope", links.scopes),
        ...named("role", links.roles),
        ...named("group", links.groups),
      ],
      confirm,
    );
    assertHoldsAll(caller, links.roles);
    for (const { id: groupId } of links.groups) await assertMayManage(work, groupId);

    await db.delete(roles).where(eq(roles.app, app.slug));
    await db.update(apis).set({ app: null, permissions: null }).where(eq(apis.app, app.slug));
    await db.update(scopes).set({ app: null }).where(eq(scopes.app, app.slug));
    // Delete the clients that registered dynamically on the app's subdomain, which would otherwise reach every app.
    const registered = and(eq(clients.origin, "registration"), arrayContains(clients.apps, [app.slug]));
    for (const client of await db.delete(clients).where(registered).returning())
      await record(entityEvent("client.deleted", client.id, client.clientId));
    await db
      .update(clients)
      .set({ apps: sql`array_remove(${clients.apps}, ${app.slug})` })
      .where(arrayContains(clients.apps, [app.slug]));
    await db
      .update(groups)
      .set({ boundTo: sql`array_remove(${groups.boundTo}, ${app.slug})` })
      .where(arrayContains(groups.boundTo, [app.slug]));
    await db.delete(apps).where(eq(apps.id, id));
    await record(entityEvent("app.deleted", id, app.slug));
  },
});
