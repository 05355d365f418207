import type { Placeholder } from "drizzle-orm";
import { and, eq, isNull, ne, or, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { clearable, emailAddress, foldCase, line, printable, timestamp } from "@/lib/platform/validation";

export type User = typeof users.$inferSelect;

export const userFields = z.strictObject({
  userName: line(254),
  email: emailAddress,
  emailVerified: z.boolean(),
  firstName: clearable(line()),
  lastName: clearable(line()),
  department: clearable(line()),
  organizationalUnit: clearable(line()),
  attributes: z
    .record(
      z.string().regex(/^(?!__proto__$)[\w.:-]{1,100}$/),
      z.union([printable(2000), z.array(printable(2000)).max(100)], "Use text, or a list of texts."),
      "Name it with up to 100 letters, digits and _ . : -",
    )
    .refine((attributes) => Object.keys(attributes).length <= 100, "Use at most 100 attributes.")
    .describe("Your own fields, for membership scripts. They are replaced as a whole."),
  isActive: z.boolean(),
});

export const userView = z.object({
  id: z.string(),
  userName: z.string(),
  displayName: z.string(),
  email: z.string().nullable(),
  emailVerified: z.boolean(),
  firstName: z.string().nullable(),
  lastName: z.string().nullable(),
  department: z.string().nullable(),
  organizationalUnit: z.string().nullable(),
  attributes: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
  isActive: z.boolean(),
  lastSignInAt: timestamp.nullable(),
  createdAt: timestamp,
  updatedAt: timestamp,
  deletionDueAt: timestamp.nullable().describe("When the account will be erased, at the user's own request."),
  deletedAt: timestamp.nullable().describe("Since when it is in the recycle bin."),
});

export const fullName = (user: User) => [user.firstName, user.lastName].filter(Boolean).join(" ") || undefined;

export const presentUser = (user: User) => ({
  ...user,
  displayName: fullName(user) ?? user.userName,
  emailVerified: user.emailVerifiedAt !== null,
});

export const isPresent = isNull(users.deletedAt);

/** The user name for a user id column, for lists of what users own. Null for a deleted user. */
export const userNameOf = (userId: PgColumn) =>
  sql<string>`(select u.user_name from users u where u.id = ${userId} and u.deleted_at is null)`;

/** Each row with its user. */
export async function withUsers<Row extends { userId: string }>(
  db: Database,
  rows: Row[],
): Promise<(Row & { user: User })[]> {
  const ids = rows.map(({ userId }) => userId);
  const found = await db.select().from(users).where(isAmong(users.id, ids));
  return rows.flatMap((row) => found.filter(({ id }) => id === row.userId).map((user) => ({ ...row, user })));
}

export async function requireUser(db: Database, id: string): Promise<User> {
  return orNotFound(await findRow(db, users, and(eq(users.id, id), isPresent)), "user");
}

export async function findUserBy(db: Database, field: "userName" | "email", value: string): Promise<User | undefined> {
  return findRow(db, users, and(eq(users[`${field}Key`], foldCase(value)), isPresent));
}

/** People sign in with either their user name or their email address. */
export const signsInAs = (name: string) => hasNameKey(foldCase(name));

export const hasNameKey = (key: string | Placeholder) =>
  and(or(eq(users.userNameKey, key), eq(users.emailKey, key)), isPresent);

/** Refuses names that are taken. The unique indexes cannot detect that one user's name is another's address. */
export async function assertNamesFree(
  db: Database,
  id: string,
  names: { userName?: string; email?: string | null },
): Promise<void> {
  for (const field of ["email", "userName"] as const) {
    const name = names[field];
    if (name && (await db.$count(users, and(signsInAs(name), ne(users.id, id))))) {
      const what = field === "email" ? "email address" : "user name";
      const sentence = `Another user already has the ${what} ${name}. Change theirs first, or use a different one.`;
      throw fieldError(field, "Another user already has this.", "already_exists", sentence);
    }
  }
}

export const isNameTaken = async (db: Database, name: string | null | undefined) =>
  Boolean(name && (await db.$count(users, signsInAs(name))));
