import { and, count, countDistinct, desc, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { passkeys } from "@/db/realm/factors";
import { users } from "@/db/realm/principals";
import { pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { homeRpId } from "@/lib/realms/relying-party";
import { userListing } from "../users/read";
import { isPresent, presentUser, userView } from "../users/user";

export const getPasskeyUse = defineQuery({
  summary: "Count the passkeys of each RP ID",
  route: "GET /passkeys/rp-ids",
  permission: "user:read",
  input: z.strictObject({}),
  output: z.object({
    current: z.string().describe("The RP ID of the primary domain."),
    rpIds: z.array(z.object({ rpId: z.string(), passkeys: z.int(), users: z.int() })),
  }),
  run: async ({ realm, db }) => ({
    current: homeRpId(realm),
    rpIds: await db
      .select({ rpId: passkeys.rpId, passkeys: count(), users: countDistinct(passkeys.userId) })
      .from(passkeys)
      .innerJoin(users, and(eq(users.id, passkeys.userId), isPresent))
      .groupBy(passkeys.rpId)
      .orderBy(desc(count()), passkeys.rpId),
  }),
});

export const listUnmovedUsers = defineQuery({
  summary: "List the users who have passkeys, but none for the primary domain's RP ID",
  route: "GET /passkeys/unmoved-users",
  permission: "user:read",
  input: userListing.input,
  output: pageOf(userView.extend({ rpIds: z.array(z.string()) })),
  async run(reading, input) {
    const isUnmoved = sql`${users.id} in (select user_id from passkeys group by user_id having not bool_or(rp_id = ${homeRpId(reading.realm)}))`;
    const page = await userListing.read(reading, input, and(isPresent, isUnmoved));
    const userIds = page.items.map(({ id }) => id);
    const held = await reading.db
      .selectDistinct({ userId: passkeys.userId, rpId: passkeys.rpId })
      .from(passkeys)
      .where(isAmong(passkeys.userId, userIds));
    const rpIdsOf = (id: string) => held.flatMap(({ userId, rpId }) => (userId === id ? rpId : [])).sort();
    return { ...page, items: page.items.map((user) => ({ ...presentUser(user), rpIds: rpIdsOf(user.id) })) };
  },
});
