import { randomBytes } from "node:crypto";
import { and, eq, isNull, ne, or } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { scimDirectories } from "@/db/realm/scim";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { foldCase } from "@/lib/platform/validation";
import { assertVisible, confusablesOf, hasInvisible } from "../look-alikes";
import { isReserved, reserveName } from "./reserved-names";
import { assertNamesFree, isNameTaken, isPresent, type User } from "./user";

export type NamedBy = User["namedBy"];

interface Names {
  userName?: string;
  email?: string | null;
}

/** A new account's user name, and who chose it. A caller that only relays the user's choice says so in `fields`. */
export async function nameNewUser(
  work: Reading,
  id: string,
  fields: Partial<User> & { userName: string },
): Promise<Pick<User, "userName" | "namedBy">> {
  const namedBy = fields.isSelfRegistered ? "user" : (fields.namedBy ?? (await namedByOf(work, id)));
  return { userName: (await checkNames(work, id, fields, namedBy)) ?? fields.userName, namedBy };
}

/** Checks a change of name or address, and reserves the name that is given up. Returns the new name, if there is one. */
export async function renameUser(work: Reading, user: User, changes: Names, chooser?: NamedBy): Promise<Names> {
  const namedBy = chooser ?? (changes.userName ? await namedByOf(work, user.id) : user.namedBy);
  const userName = await checkNames(work, user.id, changes, namedBy);
  if (userName && foldCase(userName) !== user.userNameKey) {
    await reserveName(work, user);
    await work.db.update(users).set({ namedBy }).where(eq(users.id, user.id));
  }
  return userName ? { userName } : {};
}

/**
 * Refuses new names that the user may not have, and returns the user name to store. If the name is the user's address and
 * is reserved, a generated name replaces it: the new owner gets an account, and no app mistakes them for the previous one.
 */
export async function checkNames(work: Reading, id: string, names: Names, namedBy: NamedBy) {
  const { db } = work;
  const { userName, email } = names;
  if (email) assertVisible("email", email);
  if (userName) assertVisible("userName", userName);
  await assertNamesFree(db, id, names);
  if (!userName) return undefined;

  const isAddress = foldCase(userName) === foldCase(email ?? "");
  if (!isAddress && (await hasConfusable(db, userName, id)))
    throw fieldError("userName", "Another user has a name that looks the same.", "already_exists");
  if (namedBy === "admin" || !(await isReserved(work, userName, id)) || (await isCurrentName(db, id, userName)))
    return userName;
  if (isAddress) return `${userName.replace(/@.*/, "").slice(0, 200)}-${randomBytes(4).toString("hex")}`;
  throw fieldError("userName", "Someone else had this name before. Only an admin can give it out.", "already_exists");
}

/** For the forms in which people choose a name for a new account, so that they can ask for another. */
export async function isNameUnavailable(
  { realm, db }: Pick<Reading, "realm" | "db">,
  name: string | null | undefined,
): Promise<boolean> {
  if (!name) return false;
  if (hasInvisible(name) || (await isNameTaken(db, name))) return true;
  // An address is the user's own, and `checkNames` generates a user name if that address is reserved.
  return !name.includes("@") && ((await hasConfusable(db, name, "")) || (await isReserved({ realm, db }, name)));
}

export async function hasConfusable(db: Database, name: string, id: string): Promise<boolean> {
  const keys = confusablesOf(name).map(foldCase);
  const isConfusable = or(isAmong(users.userNameKey, keys), isAmong(users.emailKey, keys));
  return (await db.$count(users, and(isConfusable, isPresent, ne(users.id, id)))) > 0;
}

/** Lets a user change the case of their current name, even a reserved one that an admin has reassigned. */
const isCurrentName = async (db: Database, id: string, name: string) =>
  (await db.$count(users, and(eq(users.id, id), eq(users.userNameKey, foldCase(name))))) > 0;

/** A realm's SCIM directory counts as an admin. An organization's directory or portal counts as a user. */
async function namedByOf({ db, caller }: Reading, id: string): Promise<NamedBy> {
  const { type, id: actorId = "" } = caller.actor;
  const isAdmin =
    type === "scim_directory"
      ? await db.$count(scimDirectories, and(eq(scimDirectories.id, actorId), isNull(scimDirectories.organizationId)))
      : ["user", "service_account", "system"].includes(type) &&
        !caller.portal &&
        (actorId !== id || caller.can(REALM_ADMIN));
  return isAdmin ? "admin" : "user";
}
