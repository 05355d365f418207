import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, primaryKey, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList, uniqueOn } from "../columns";

/** Whatever can be a member of a group. One id space, so a `sub` never means two things. */
export const principals = pgTable("principals", {
  id: id(),
  type: text({ enum: ["user", "group", "service_account"] }).notNull(),
});

const principalId = () => text().references(() => principals.id, { onDelete: "cascade" });

/** The table's name and its camel-case column are fixed by the Auth.js adapter. */
export const users = pgTable(
  "users",
  {
    id: principalId().primaryKey(),
    userName: text().notNull(),
    email: text(),
    /** Case-folded by the application, so that comparing does not depend on the server's locale. */
    userNameKey: text().notNull(),
    emailKey: text(),
    /** Who chose the user name. It is unknown for an older account whose audit events have passed their retention. */
    namedBy: text({ enum: ["admin", "user", "unknown"] })
      .notNull()
      .default("admin"),
    emailVerifiedAt: moment("emailVerified"),
    firstName: text(),
    lastName: text(),
    department: text(),
    organizationalUnit: text(),
    attributes: jsonb().$type<Record<string, string | string[]>>().notNull().default({}),
    /** The claims from the latest sign-in through an upstream provider. */
    externalClaims: jsonb().notNull().default({}),
    isActive: boolean().notNull().default(true),
    /** The language of the user's last sign-in, which mail is written in. */
    locale: text(),
    /** The user entered their own address, so nobody else vouches for it until it is verified. */
    isSelfRegistered: boolean().notNull().default(false),
    signUpApp: text(),
    termsAcceptedAt: moment(),
    lastSignInAt: moment(),
    createdAt: createdAt(),
    updatedAt: createdAt(),
    /** When the account will be erased, at the user's own request. */
    deletionDueAt: moment(),
    deletionRemindedAt: moment(),
    /** When the user was moved to the recycle bin, and the groups that a restore puts them back into. */
    deletedAt: moment(),
    formerGroupIds: textList(),
  },
  (t) => [
    uniqueIndex(uniqueOn("users", "userName")).on(t.userNameKey).where(sql`${t.deletedAt} is null`),
    uniqueIndex(uniqueOn("users", "email")).on(t.emailKey).where(sql`${t.deletedAt} is null`),
    index().on(t.createdAt, t.id),
    index("users_by_email").on(sql`coalesce(${t.emailKey}, '')`, t.id),
    index("users_by_last_sign_in").on(sql`coalesce(${t.lastSignInAt}, 'epoch')`, t.id),
    index().on(t.userNameKey).where(sql`${t.deletedAt} is not null`),
  ],
);

/** The user whom a row belongs to, and with whom it is erased. */
export const owner = () =>
  text()
    .notNull()
    .references(() => users.id, { onDelete: "cascade" });

/** A user's former email addresses, so that erasure finds the rows made for them. A trigger on `users` fills the table. */
export const formerAddresses = pgTable("former_addresses", { userId: owner(), emailKey: text().notNull() }, (t) => [
  primaryKey({ columns: [t.userId, t.emailKey] }),
  index().on(t.emailKey),
]);

export const serviceAccounts = pgTable(
  "service_accounts",
  {
    id: principalId().primaryKey(),
    name: text().notNull(),
    description: text(),
    isActive: boolean().notNull().default(true),
    createdAt: createdAt(),
  },
  (t) => [uniqueIndex(uniqueOn("service_accounts", "name")).on(sql`lower(${t.name})`)],
);

export const groups = pgTable(
  "groups",
  {
    id: principalId().primaryKey(),
    name: text().notNull(),
    description: text(),
    /** App slugs, or `*`. */
    boundTo: textList(),
    /** Set for a group that counts only for this organization's active members, and in no other's tokens. Deleted with it. */
    organizationId: text(),
    /** A protected group's name and effective members change only under the rules for a console permission. */
    isProtected: boolean().notNull().default(false),
    /** With a script, the group's users are computed. Its other members are still added by hand. */
    script: text(),
    scriptReads: textList(),
    scriptError: text(),
    email: text(),
    emailMode: text({ enum: ["expand", "shared"] })
      .notNull()
      .default("expand"),
    createdAt: createdAt(),
    deletedAt: moment(),
    /** Where a deleted group was a default group, and is one again after a restore: app ids, and "" for the realm. */
    formerDefaultAt: textList(),
  },
  (t) => [
    uniqueIndex(uniqueOn("groups", "name")).on(sql`lower(${t.name})`).where(sql`${t.deletedAt} is null`),
    index().on(t.organizationId).where(sql`${t.organizationId} is not null`),
    index("groups_protected").on(sql`lower(${t.name})`).where(sql`${t.isProtected}`),
  ],
);

export const groupMembers = pgTable(
  "group_members",
  {
    groupId: text()
      .notNull()
      .references(() => groups.id, { onDelete: "cascade" }),
    principalId: principalId().notNull(),
  },
  (t) => [primaryKey({ columns: [t.groupId, t.principalId] }), index().on(t.principalId)],
);

/** Users whom a script would give a privilege through a field that no holder of that privilege set. They join only if added by hand. */
export const withheldMembers = pgTable(
  "withheld_members",
  {
    groupId: text()
      .notNull()
      .references(() => groups.id, { onDelete: "cascade" }),
    userId: owner(),
  },
  (t) => [primaryKey({ columns: [t.groupId, t.userId] }), index().on(t.userId)],
);
