import { arrayContains, eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { apis, scopes } from "@/db/realm/clients";
import { findRow, insertRow, updateRow } from "@/db/rows";
import { appCatalog, permissionName } from "@/lib/access/catalog";
import { entityEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import {
  assertAllKnown,
  assertUnchanged,
  assertUnused,
  byId,
  changesTo,
  chosenId,
  confirmableById,
} from "@/lib/operations/rules";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { clearable, flag, line, listOf, slug, timestamp } from "@/lib/platform/validation";
import { audienceKey } from "./catalog";

const signingAlgorithm = z.enum(apis.signingAlgorithm.enumValues);
const tokenType = z.enum(apis.tokenType.enumValues);

const fields = z.strictObject({
  audience: z
    .string()
    .regex(/^[!"$-~]{1,255}$/, "Use a URL such as https://api.example.com, without spaces or a fragment."),
  displayName: line().optional(),
  app: clearable(slug).optional().describe("Whose roles and permissions its tokens carry."),
  permissions: listOf(permissionName, 1000)
    .nullable()
    .optional()
    .describe("A subset of the app's catalog; null for all of it."),
  signingAlgorithm: signingAlgorithm.optional(),
  needsRole: z.boolean().optional().describe("It is in a token's audience only if the token has a role in its app."),
  tokenType: tokenType.optional().describe("The typ header. Choose JWT for libraries that refuse at+jwt."),
  allowDynamicClients: z.boolean().optional().describe("Clients that no admin has made may get tokens for it."),
});

const view = z.object({
  id: z.string(),
  audience: z.string(),
  displayName: z.string(),
  app: z.string().nullable(),
  permissions: z.array(z.string()).nullable(),
  signingAlgorithm,
  tokenType,
  needsRole: z.boolean(),
  allowDynamicClients: z.boolean(),
  createdAt: timestamp,
});

const listing = defineListing({
  table: apis,
  sorts: { displayName: sql`lower(${apis.displayName})`, audience: apis.audience },
  defaultSort: "displayName",
  search: [apis.displayName, apis.audience],
});

export const listApis = defineQuery({
  summary: "List APIs",
  route: "GET /apis",
  permission: "oauth-api:read",
  input: listing.input.extend({ allowDynamicClients: flag.optional() }),
  output: pageOf(view),
  run: (reading, { allowDynamicClients: isOpen, ...input }) =>
    listing.read(reading, input, isOpen === undefined ? undefined : eq(apis.allowDynamicClients, isOpen)),
});

export const getApi = defineQuery({
  summary: "Get an API",
  route: "GET /apis/{id}",
  permission: "oauth-api:read",
  input: byId,
  output: view,
  run: ({ db }, { id }) => requireApi(db, id),
});

export const createApi = defineCommand({
  summary: "Register an API",
  route: "POST /apis",
  status: 201,
  permission: "oauth-api:write",
  input: fields.extend({ id: chosenId }),
  output: view,
  async run({ realm, db, record }, input) {
    const key = audienceKey(input.audience);
    if (key === audienceKey(realm.origin)) throw fieldError("audience", "This is the audience of Gjallar's own API.");
    await assertWithinCatalog(db, input);
    const api = await insertRow(db, apis, { displayName: input.audience, ...input, audienceKey: key });
    await record(entityEvent("api.created", api.id, api.audience));
    return api;
  },
});

export const updateApi = defineCommand({
  summary: "Change an API",
  route: "PATCH /apis/{id}",
  table: apis,
  permission: "oauth-api:write",
  input: fields.partial().extend(byId.shape),
  output: view,
  async run({ db, record }, { id, audience, ...patch }) {
    const api = await requireApi(db, id);
    assertUnchanged("audience", api.audienceKey, audience && audienceKey(audience));
    const changes = changesTo(api, patch);
    if (!changes) return api;
    await assertWithinCatalog(db, { ...api, ...changes });
    const updated = await updateRow(db, apis, id, changes);
    await record(entityEvent("api.updated", id, api.audience, changes));
    return updated;
  },
});

export const deleteApi = defineCommand({
  summary: "Delete an API. A scope that is left without one is closed to dynamic clients",
  route: "DELETE /apis/{id}",
  permission: "oauth-api:write",
  input: confirmableById,
  output: z.void(),
  async run({ db, record }, { id, confirm }) {
    const { audience } = await requireApi(db, id);
    const linked = await db
      .select()
      .from(scopes)
      .where(arrayContains(scopes.resources, [audience]))
      .for("no key update");
    assertUnused(linked.map(({ name }) => `scope ${name}`).sort(), confirm);
    for (const scope of linked) {
      const resources = scope.resources.filter((resource) => resource !== audience);
      const isOrphaned = !resources.length;
      // A scope without an API goes into tokens for any API, which is more than it was opened for.
      const changes = changesTo(scope, { resources, allowDynamicClients: scope.allowDynamicClients && !isOrphaned });
      await updateRow(db, scopes, scope.id, { ...changes, isOrphaned });
      await record(entityEvent("scope.updated", scope.id, scope.name, changes));
    }
    await db.delete(apis).where(eq(apis.id, id));
    await record(entityEvent("api.deleted", id, audience));
  },
});

async function requireApi(db: Database, id: string) {
  return orNotFound(await findRow(db, apis, eq(apis.id, id)), "API");
}

async function assertWithinCatalog(
  db: Database,
  api: { app?: string | null; permissions?: string[] | null },
): Promise<void> {
  if (!api.app && api.permissions?.length) throw fieldError("permissions", "Only an API of an app has permissions.");
  const catalog = api.app ? await appCatalog(db, api.app) : [];
  assertAllKnown("permissions", api.permissions ?? [], (name) => catalog.includes(name), `${api.app} permission`);
}
