import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";
import { byCreator, creator } from "./creators";
import { owner, users } from "./principals";

/** Apart from `users`, so that no query for a profile can return a hash. */
export const passwords = pgTable("passwords", {
  userId: text()
    .primaryKey()
    .references(() => users.id, { onDelete: "cascade" }),
  hash: text().notNull(),
  /** Good only for choosing another. */
  isTemporary: boolean().notNull().default(false),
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
  creator: creator(),
  expiresAt: moment().notNull(),

  createdAt: createdAt(),
});

export const userLinks = pgTable(
  "user_links",
  {
    userId: owner(),
    purpose: text({
      enum: ["invitation", "new_password", "sign_in", "magic", "reset", "verify_email", "change_email"],
    }).notNull(),
    tokenDigest: text().notNull().unique(),
    /** Where the browser was going. */
    next: text(),
    /** The address that a `change_email` link proves. */
    newEmail: text(),
    /** Of an invitation. */
    creator: creator(),
    expiresAt: moment().notNull(),
  },
  (t) => [primaryKey({ columns: [t.userId, t.purpose] }), byCreator("user_links", t.creator)],
);

/** Who a user is at another provider. Membership scripts read these. */
export const externalIdentities = pgTable(
  "external_identities",
  {
    issuer: text().notNull(),
    subject: text().notNull(),
    provider: text().notNull(),
    userId: owner(),
    id: text().notNull().unique().default(sql`gen_random_uuid()::text`),
    /** The address or name that the provider knows them by. */
    label: text(),
    claims: jsonb().$type<Record<string, unknown>>().notNull().default({}),
    createdAt: createdAt(),
    lastUsedAt: createdAt(),
  },
  // Within a provider: an organization can enter any issuer that it likes, with keys of its own.
  (t) => [primaryKey({ columns: [t.provider, t.issuer, t.subject] }), index().on(t.userId)],
);
