import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";
import { byCreator, creator } from "./creators";
import { owner, users } from "./principals";

/** Separate from `users`, so that no profile query can return a password hash. */
export const passwords = pgTable("passwords", {
  userId: text()
    .primaryKey()
    .references(() => users.id, { onDelete: "cascade" }),
  hash: text().notNull(),
  /** A temporary password only lets the user choose a new one. */
  isTemporary: boolean().notNull().default(false),
  changedAt: createdAt(),
});

export const adminInvites = pgTable("admin_invites", {
  id: id(),
  tokenDigest: text().notNull().unique(),
  /** Without an address the invite is open: whoever holds it names the account, while the realm has no admin. */
  email: text(),
  userName: text(),
  /** The account that had the address when the invite was issued. An account that takes the address later is not the invitee's. */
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
    /** Where to send the browser after the link is used. */
    next: text(),
    /** The address that a `change_email` link proves. */
    newEmail: text(),
    /** Set only for an invitation. */
    creator: creator(),
    /** The rate limit counter that the request for this link was charged to. Using the link refunds it. */
    counterKey: text(),
    expiresAt: moment().notNull(),
  },
  (t) => [primaryKey({ columns: [t.userId, t.purpose] }), byCreator("user_links", t.creator)],
);

/** A user's identity at an upstream provider. Membership scripts read these rows. */
export const externalIdentities = pgTable(
  "external_identities",
  {
    issuer: text().notNull(),
    subject: text().notNull(),
    provider: text().notNull(),
    userId: owner(),
    id: text().notNull().unique().default(sql`gen_random_uuid()::text`),
    /** The user's email address or name at the provider. */
    label: text(),
    claims: jsonb().$type<Record<string, unknown>>().notNull().default({}),
    createdAt: createdAt(),
    lastUsedAt: createdAt(),
  },
  // The key includes the provider, because an organization can configure any issuer, with signing keys of its own.
  (t) => [primaryKey({ columns: [t.provider, t.issuer, t.subject] }), index().on(t.userId)],
);
