import { and, eq, isNotNull, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { passwords } from "@/db/realm/credentials";
import { users } from "@/db/realm/principals";
import { loadMemberships } from "@/lib/access/memberships";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId, deletedFilter } from "@/lib/operations/rules";
import { flag } from "@/lib/platform/validation";
import { invitationOf, invitationView } from "./invite";
import { isPresent, presentUser, requireUser, userView } from "./user";

export const userListing = defineListing({
  table: users,
  sorts: {
    userName: users.userNameKey,
    email: sql`coalesce(${users.emailKey}, '')`,
    lastSignInAt: sql`coalesce(${users.lastSignInAt}, 'epoch')`,
    createdAt: users.createdAt,
  },
  defaultSort: "userName",
  // As in the index `users_search`.
  search: [
    users.userName,
    users.email,
    sql`(coalesce(${users.firstName} || ' ', '') || coalesce(${users.lastName}, ''))`,
  ],
});

export const listUsers = defineQuery({
  summary: "List users",
  route: "GET /users",
  permission: "user:read",
  input: userListing.input.extend({
    isActive: flag.optional(),
    emailVerified: flag.optional(),
    deleted: deletedFilter,
    leaving: flag.optional().describe("Whether they have asked to be deleted."),
  }),
  output: pageOf(userView),
  async run(reading, { isActive, emailVerified, deleted, leaving, ...input }) {
    const filter = and(
      deleted ? isNotNull(users.deletedAt) : isPresent,
      leaving === undefined ? undefined : (leaving ? isNotNull : isNull)(users.deletionDueAt),
      isActive === undefined ? undefined : eq(users.isActive, isActive),
      emailVerified === undefined ? undefined : (emailVerified ? isNotNull : isNull)(users.emailVerifiedAt),
    );
    const page = await userListing.read(reading, input, filter);
    return { ...page, items: page.items.map(presentUser) };
  },
});

export const getUser = defineQuery({
  summary: "Get a user",
  route: "GET /users/{id}",
  permission: "user:read",
  input: byId,
  output: userView.extend({ hasPassword: z.boolean(), invitation: invitationView, groups: z.array(z.string()) }),
  async run({ db }, { id }) {
    const user = await requireUser(db, id);
    const hasPassword = (await db.$count(passwords, eq(passwords.userId, id))) > 0;
    return {
      ...presentUser(user),
      hasPassword,
      invitation: await invitationOf(db, user, hasPassword),
      groups: (await loadMemberships(db, id, null)).map(({ group }) => group),
    };
  },
});
