import { pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";
import { users } from "./principals";

/** Apart from `users`, so that no query for a profile can return a hash. */
export const passwords = pgTable("passwords", {
  userId: text()
    .primaryKey()
    .references(() => users.id, { onDelete: "cascade" }),
  hash: text().notNull(),
  changedAt: createdAt(),
});

export const adminInvites = pgTable("admin_invites", {
  id: id(),
  tokenDigest: text().notNull().unique(),
  /** Without an address the invite is open: whoever holds it names the account, while the realm has no admin. */
  email: text(),
  userName: text(),
  /** The account that had the address when the invite was issued. One that takes it later is not the invitee's. */
  userId: text().references(() => users.id, { onDelete: "cascade" }),
  expiresAt: moment().notNull(),

  createdAt: createdAt(),
});
