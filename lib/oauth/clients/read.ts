import { and, arrayContains, eq, gt, ne, sql, sum } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { clients, machineTokenCounts } from "@/db/realm/clients";
import { serviceAccounts } from "@/db/realm/principals";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { flag } from "@/lib/platform/validation";
import { type ClientRow, GRANT_TYPES, isPublic } from "./client";
import { clientView } from "./fields";

const listing = defineListing({
  table: clients,
  sorts: { displayName: sql`lower(${clients.displayName})`, clientId: clients.clientId, createdAt: clients.createdAt },
  defaultSort: "displayName",
  search: [clients.clientId, clients.displayName],
});

export const listClients = defineQuery({
  summary: "List clients",
  route: "GET /clients",
  permission: "oauth-client:read",
  input: listing.input.extend({
    grantType: z.enum(GRANT_TYPES).optional(),
    isActive: flag.optional(),
    isPending: flag.optional(),
    origin: clientView.shape.origin
      .optional()
      .describe("Those with a metadata document are listed only when asked for."),
  }),
  output: pageOf(clientView),
  async run(reading, { grantType, isActive, isPending, origin, ...input }) {
    const filter = and(
      origin ? eq(clients.origin, origin) : ne(clients.origin, "document"),
      isPending === undefined ? undefined : eq(clients.isPending, isPending),
      grantType && arrayContains(clients.grantTypes, [grantType]),
      isActive === undefined ? undefined : eq(clients.isActive, isActive),
    );
    const page = await listing.read(reading, input, filter);
    return { ...page, items: await presentClients(reading.db, page.items) };
  },
});

export const getClient = defineQuery({
  summary: "Get a client",
  route: "GET /clients/{id}",
  permission: "oauth-client:read",
  input: byId,
  output: clientView.extend({ machineTokens: z.int().describe("Issued by client_credentials in the last 30 days.") }),
  async run({ db }, { id }) {
    const [issued] = await db
      .select({ total: sum(machineTokenCounts.count) })
      .from(machineTokenCounts)
      .where(and(eq(machineTokenCounts.clientId, id), gt(machineTokenCounts.day, sql`current_date - 30`)));
    return { ...(await requireClient(db, id)), machineTokens: Number(issued?.total ?? 0) };
  },
});

export async function requireClient(db: Database, id: string) {
  const found = await db.select().from(clients).where(eq(clients.id, id));
  return orNotFound((await presentClients(db, found))[0], "client");
}

export async function presentClients(db: Database, found: ClientRow[]) {
  const accounts = await db
    .select()
    .from(serviceAccounts)
    .where(
      isAmong(
        serviceAccounts.id,
        found.flatMap((client) => client.serviceAccountId ?? []),
      ),
    );
  return found.map((client) => ({
    ...client,
    isPublic: isPublic(client),
    hasSecret: client.secretDigest !== null,
    serviceAccount: accounts.find(({ id }) => id === client.serviceAccountId)?.name ?? null,
  }));
}
