import { and, arrayContains, eq, inArray, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { apis, clients, scopes } from "@/db/realm/clients";
import { consents, grants } from "@/db/realm/grants";
import { findRow, insertRow, updateRow } from "@/db/rows";
import { appCatalog } from "@/lib/access/catalog";
import { entityEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import {
  assertNotBuiltIn,
  assertUnchanged,
  assertUnused,
  byId,
  changesTo,
  chosenId,
  confirmableById,
  resolveAll,
} from "@/lib/operations/rules";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { clearable, flag, line, listOf, slug, timestamp } from "@/lib/platform/validation";
import { audienceKey, withDcrPolicy } from "./catalog";

export const MAX_SCOPE_RESOURCES = 100;

const fields = z.strictObject({
  // RFC 6749 §3.3.
  name: z
    .string()
    .regex(/^[!#-[\]-~]{1,200}$/, "Use 1 to 200 ASCII characters, without spaces, quotes or backslashes."),
  description: clearable(line(300)).optional().describe("Shown to users when they are asked for consent."),
  app: clearable(slug).optional().describe("Only this app's clients may ask for the scope."),
  resources: listOf(line(255), MAX_SCOPE_RESOURCES)
    .optional()
    .describe("The audiences of the APIs that the scope gives access to."),
  allowDynamicClients: z
    .boolean()
    .optional()
    .describe(
      "Clients that no admin has made may ask for it. By default they may only while it has no app and no API.",
    ),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  app: z.string().nullable(),
  resources: z.array(z.string()),
  allowDynamicClients: z.boolean(),
  isSystem: z.boolean(),
  createdAt: timestamp,
});

const listing = defineListing({
  table: scopes,
  sorts: { name: scopes.name, createdAt: scopes.createdAt },
  defaultSort: "name",
  search: [scopes.name, scopes.description],
});

export const listScopes = defineQuery({
  summary: "List scopes",
  route: "GET /scopes",
  permission: "oauth-scope:read",
  input: listing.input.extend({ isSystem: flag.optional() }),
  output: pageOf(view),
  async run(reading, { isSystem, ...input }) {
    const page = await listing.read(reading, input, isSystem === undefined ? undefined : eq(scopes.isSystem, isSystem));
    return { ...page, items: page.items.map((scope) => withDcrPolicy(reading.realm, scope)) };
  },
});

export const getScope = defineQuery({
  summary: "Get a scope",
  route: "GET /scopes/{id}",
  permission: "oauth-scope:read",
  input: byId,
  output: view,
  run: async ({ realm, db }, { id }) => withDcrPolicy(realm, await requireScope(db, id)),
});

export const createScope = defineCommand({
  summary: "Create a scope",
  route: "POST /scopes",
  status: 201,
  permission: "oauth-scope:write",
  input: fields.extend({ id: chosenId }),
  output: view,
  async run({ db, record }, input) {
    const scope = await insertRow(db, scopes, {
      allowDynamicClients: isRealmWide(input),
      ...(await withCheckedLinks(db, input)),
    });
    await record(entityEvent("scope.created", scope.id, scope.name));
    return scope;
  },
});

export const updateScope = defineCommand({
  summary: "Change a scope",
  route: "PATCH /scopes/{id}",
  table: scopes,
  permission: "oauth-scope:write",
  input: fields.partial().extend(byId.shape),
  output: view,
  async run({ db, record, finalChecks }, { id, ...patch }) {
    const scope = await requireScope(db, id);
    assertUnchanged("name", scope.name, patch.name);
    const changes = changesTo(scope, await withCheckedLinks(db, patch));
    if (!changes) return scope;
    assertNotBuiltIn(scope);
    // The scope was open to dynamic clients only because it had no app or API, so gaining one closes it by default.
    if (isRealmWide(scope) && !isRealmWide(changes)) changes.allowDynamicClients = patch.allowDynamicClients ?? false;
    const updated = await updateRow(db, scopes, id, { ...changes, isOrphaned: false });
    const { app } = changes;
    if (app) finalChecks.set(`clients of ${id}`, () => assertUsersHaveApp(db, scope.name, app));
    await record(entityEvent("scope.updated", id, scope.name, changes));
    return updated;
  },
});

export const deleteScope = defineCommand({
  summary: "Delete a scope",
  route: "DELETE /scopes/{id}",
  permission: "oauth-scope:write",
  input: confirmableById,
  output: z.void(),
  async run({ db, record }, { id, confirm }) {
    const scope = await requireScope(db, id);
    assertNotBuiltIn(scope);
    assertUnused(await clientsUsing(db, scope.name), confirm);
    await db.delete(scopes).where(eq(scopes.id, id));
    // Remove the scope from grants and consents too: a later scope of the same name is a different scope.
    for (const table of [clients, grants, consents]) {
      await db
        .update(table)
        .set({ scopes: sql`array_remove(${table.scopes}, ${scope.name})` })
        .where(arrayContains(table.scopes, [scope.name]));
    }
    await db
      .update(clients)
      .set({ defaultScopes: sql`array_remove(${clients.defaultScopes}, ${scope.name})` })
      .where(arrayContains(clients.defaultScopes, [scope.name]));
    await record(entityEvent("scope.deleted", id, scope.name));
  },
});

const isRealmWide = ({ app, resources }: { app?: string | null; resources?: string[] }) => !app && !resources?.length;

async function requireScope(db: Database, id: string) {
  return orNotFound(await findRow(db, scopes, eq(scopes.id, id)), "scope");
}

/** Checks that the app and the resources exist, and returns each resource in its registered spelling. */
async function withCheckedLinks<Input extends { app?: string | null; resources?: string[] }>(
  db: Database,
  input: Input,
): Promise<Input> {
  if (input.app) await appCatalog(db, input.app);
  if (!input.resources) return input;
  const found = await db
    .select()
    .from(apis)
    .where(inArray(apis.audienceKey, input.resources.map(audienceKey)));
  const spelling = async (resource: string) => found.find((api) => api.audienceKey === audienceKey(resource))?.audience;
  return { ...input, resources: await resolveAll("resources", input.resources, spelling, "API") };
}

async function assertUsersHaveApp(db: Database, scope: string, app: string): Promise<void> {
  const outsiders = await clientsUsing(db, scope, app);
  if (!outsiders.length) return;
  throw fieldError(
    "app",
    `Add the app ${app} to these first, since they use the scope ${scope}: ${outsiders.join(", ")}.`,
    "in_use",
  );
}

async function clientsUsing(db: Database, scope: string, outsideApp?: string): Promise<string[]> {
  const found = await db
    .select()
    .from(clients)
    .where(and(arrayContains(clients.scopes, [scope]), eq(clients.origin, "admin")))
    .orderBy(clients.clientId);
  return found
    .filter(({ apps }) => !outsideApp || !apps.includes(outsideApp))
    .map(({ clientId }) => `client ${clientId}`);
}
