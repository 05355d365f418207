import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { clients } from "@/db/realm/clients";
import { groupMembers, serviceAccounts } from "@/db/realm/principals";
import { findRow, insertRow, updateRow } from "@/db/rows";
import { assertMayManage } from "@/lib/access/escalation";
import { lockAccess } from "@/lib/access/lock";
import { loadMemberships } from "@/lib/access/memberships";
import { entityEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { assertUnused, byId, changesTo, chosenId, confirmableById } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { clearable, line, timestamp } from "@/lib/platform/validation";
import { assertDistinctName } from "./look-alikes";
import { addPrincipal } from "./principals";

const fields = z.strictObject({
  name: line(),
  description: clearable(line(1000)).optional(),
  isActive: z.boolean().optional(),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  isActive: z.boolean(),
  createdAt: timestamp,
});

const listing = defineListing({
  table: serviceAccounts,
  sorts: { name: sql`lower(${serviceAccounts.name})` },
  defaultSort: "name",
  search: [serviceAccounts.name],
});

export const listServiceAccounts = defineQuery({
  summary: "List service accounts",
  route: "GET /service-accounts",
  permission: "service-account:read",
  input: listing.input,
  output: pageOf(view),
  run: listing.read,
});

export const getServiceAccount = defineQuery({
  summary: "Get a service account",
  route: "GET /service-accounts/{id}",
  permission: "service-account:read",
  input: byId,
  output: view.extend({
    groups: z.array(z.string()),
    clients: z
      .array(z.object({ id: z.string(), clientId: z.string(), isActive: z.boolean(), createdAt: timestamp }))
      .describe("Its credentials."),
  }),
  run: async ({ db }, { id }) => ({
    ...(await requireServiceAccount(db, id)),
    groups: (await loadMemberships(db, id, null)).map(({ group }) => group),
    clients: await db.select().from(clients).where(eq(clients.serviceAccountId, id)).orderBy(clients.clientId),
  }),
});

export const createServiceAccount = defineCommand({
  summary: "Create a service account",
  route: "POST /service-accounts",
  status: 201,
  permission: "service-account:write",
  input: fields.extend({ id: chosenId }),
  output: view,
  async run({ db, record }, input) {
    await assertDistinctName(db, "service account", input);
    const id = await addPrincipal(db, "service_account", input.id);
    const account = await insertRow(db, serviceAccounts, { ...input, id });
    await record(entityEvent("service_account.created", id, account.name));
    return account;
  },
});

export const updateServiceAccount = defineCommand({
  summary: "Change a service account",
  route: "PATCH /service-accounts/{id}",
  table: serviceAccounts,
  permission: "service-account:write",
  input: fields.partial().extend(byId.shape),
  output: view,
  async run(work, { id, ...patch }) {
    await lockAccess(work.db);
    const account = await requireServiceAccount(work.db, id);
    const changes = changesTo(account, patch);
    if (!changes) return account;
    if (changes.name) await assertDistinctName(work.db, "service account", { id, name: changes.name });
    await assertMayManage(work, id);
    const updated = await updateRow(work.db, serviceAccounts, id, changes);
    await work.record(entityEvent("service_account.updated", id, updated.name, changes));
    return updated;
  },
});

async function requireServiceAccount(db: Database, id: string) {
  return orNotFound(await findRow(db, serviceAccounts, eq(serviceAccounts.id, id)), "service account");
}

export async function findServiceAccountId(db: Database, name: string): Promise<string | undefined> {
  return (await findRow(db, serviceAccounts, sql`lower(${serviceAccounts.name}) = lower(${name})`))?.id;
}

export const deleteServiceAccount = defineCommand({
  summary: "Delete a service account. Clients that exist only to act as it go with it",
  route: "DELETE /service-accounts/{id}",
  permission: "service-account:write",
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db, record } = work;
    await lockAccess(db);
    const { name } = await requireServiceAccount(db, id);
    await assertMayManage(work, id);
    const credentials = await db.select().from(clients).where(eq(clients.serviceAccountId, id));
    assertUnused(
      credentials.map(({ clientId }) => `client ${clientId}`),
      confirm,
    );
    for (const client of credentials) {
      const grantTypes = client.grantTypes.filter((grantType) => grantType !== "client_credentials");
      if (grantTypes.length)
        await db.update(clients).set({ grantTypes, serviceAccountId: null }).where(eq(clients.id, client.id));
      else await db.delete(clients).where(eq(clients.id, client.id));
      await record(entityEvent(grantTypes.length ? "client.updated" : "client.deleted", client.id, client.clientId));
    }
    // The principal stays, so that its id is never given out again.
    await db.delete(groupMembers).where(eq(groupMembers.principalId, id));
    await db.delete(serviceAccounts).where(eq(serviceAccounts.id, id));
    await record(entityEvent("service_account.deleted", id, name));
  },
});
