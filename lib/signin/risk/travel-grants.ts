import { eq } from "drizzle-orm";
import { z } from "zod";
import { travelGrants } from "@/db/realm/risk";
import { insertRow } from "@/db/rows";
import { assertMayManageUser } from "@/lib/directory/users/escalation";
import { requireUser, withUsers } from "@/lib/directory/users/user";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound, underField } from "@/lib/platform/errors";
import { minutesAfter } from "@/lib/platform/time";
import { clearable, identifier, line, listOf, timestamp } from "@/lib/platform/validation";
import { countryCode } from "@/lib/realms/settings/risk";

const view = z.object({
  id: z.string(),
  userId: z.string(),
  userName: z.string(),
  countries: z.array(z.string()),
  reason: z.string().nullable(),
  startsAt: timestamp,
  endsAt: timestamp,
});

const listing = defineListing({
  table: travelGrants,
  sorts: { endsAt: travelGrants.endsAt, startsAt: travelGrants.startsAt },
  defaultSort: "-endsAt",
  search: [travelGrants.reason],
});

export const listTravelGrants = defineQuery({
  summary: "List the exceptions to the geo policy",
  route: "GET /risk/travel-grants",
  permission: "user:read",
  input: listing.input.extend({ user: identifier.optional() }),
  output: pageOf(view),
  async run(reading, { user, ...input }) {
    const page = await listing.read(reading, input, user ? eq(travelGrants.userId, user) : undefined);
    const named = await withUsers(reading.db, page.items);
    return { ...page, items: named.map(({ user: { userName }, ...grant }) => ({ ...grant, userName })) };
  },
});

export const createTravelGrant = defineCommand({
  summary: "Let a user sign in from blocked countries for a time",
  route: "POST /risk/travel-grants",
  status: 201,
  permission: "user:write",
  input: z.strictObject({
    userId: identifier,
    countries: listOf(countryCode, 50).min(1),
    startsOn: clearable(
      z.iso
        .date("Write a day as 2026-01-31.")
        .refine((day) => day > "2000" && day < "2200", "Use a day of this century."),
    )
      .optional()
      .describe("In UTC. Now, if absent."),
    days: z.int().min(1).max(365).default(14),
    reason: clearable(line(300)).optional(),
  }),
  output: view,
  async run(work, { startsOn, days, ...input }) {
    const { userName } = await requireUser(work.db, input.userId).catch(underField(() => "userId"));
    await assertMayManageUser(work, input.userId);
    const startsAt = startsOn ? new Date(startsOn) : new Date();
    const grant = await insertRow(work.db, travelGrants, {
      ...input,
      startsAt,
      endsAt: minutesAfter(startsAt, days * 1440),
    });
    await work.record({
      action: "travel_grant.created",
      userId: grant.userId,
      target: { type: "travel_grant", id: grant.id },
      metadata: { ends_at: grant.endsAt.toISOString() },
    });
    return { ...grant, userName };
  },
});

export const revokeTravelGrant = defineCommand({
  summary: "Revoke a travel grant",
  route: "DELETE /risk/travel-grants/{id}",
  permission: "user:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const [deleted] = await work.db.delete(travelGrants).where(eq(travelGrants.id, id)).returning();
    const { userId } = orNotFound(deleted, "travel grant");
    await assertMayManageUser(work, userId);
    await work.record({ action: "travel_grant.revoked", userId, target: { type: "travel_grant", id } });
  },
});
