import { boolean, index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";
import { apps } from "./access";
import { byCreator, creator } from "./creators";
import { owner } from "./principals";

export const inviteCodes = pgTable(
  "invite_codes",
  {
    id: id(),
    app: text()
      .notNull()
      .references(() => apps.slug, { onDelete: "cascade" }),
    digest: text().notNull().unique(),
    /** The first characters, to tell codes apart. */
    hint: text().notNull(),
    /** The case-folded address that the code is bound to. If null, anyone who holds the code can use it. */
    boundEmail: text(),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
    usedAt: moment(),
    creator: creator(),
  },
  (t) => [byCreator("invite_codes", t.creator)],
);

/** A sign-up that is not an account yet. It reserves no user name or address. */
export const registrations = pgTable(
  "registrations",
  {
    id: id(),
    state: text({ enum: ["unproven", "waiting"] }).notNull(),
    email: text().notNull(),
    emailKey: text().notNull(),
    isVerified: boolean().notNull().default(false),
    userName: text(),
    firstName: text(),
    lastName: text(),
    organizationName: text(),
    passwordHash: text(),
    termsAcceptedAt: moment(),
    locale: text().notNull(),
    app: text().references(() => apps.slug, { onDelete: "cascade" }),
    inviteCodeId: text().references(() => inviteCodes.id, { onDelete: "set null" }),
    tokenDigest: text().notNull().unique(),
    /** Where to send the browser after the sign-up. */
    next: text(),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (t) => [index().on(t.emailKey)],
);

export interface ProfileEdit {
  userName?: string;
  firstName?: string | null;
  lastName?: string | null;
  /** The new address, which has been verified before the change is stored. */
  email?: string;
}

/** A user's requested profile change, in a realm where admins approve such changes. */
export const profileChanges = pgTable("profile_changes", {
  id: id(),
  userId: owner().unique(),
  changes: jsonb().$type<ProfileEdit>().notNull(),
  createdAt: createdAt(),
});

/** A request for account recovery, from someone who passed the first factor and lacks the second. */
export const recoveryRequests = pgTable(
  "recovery_requests",
  {
    id: id(),
    userId: owner(),
    kind: text({ enum: ["time_lock", "admin_approval"] }).notNull(),
    /** Shown to the requester and to admins, so that they can tell on the phone that they mean the same request. */
    reference: text().notNull(),
    /** The digest of a cookie, so that only the browser that made the request can use it. */
    browserDigest: text().notNull().unique(),
    cancelDigest: text().notNull().unique(),
    ip: text().notNull(),
    userAgent: text(),
    unlocksAt: moment(),
    approvedAt: moment(),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (t) => [index().on(t.userId)],
);
