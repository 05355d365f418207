import { and, eq, or } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { manifestUsers } from "@/db/realm/user-names";
import { insertRows } from "@/db/rows";
import { findUserBy, isPresent, type User } from "@/lib/directory/users/user";
import { fieldError } from "@/lib/platform/errors";
import { foldCase } from "@/lib/platform/validation";
import type { Entry, Matcher } from "./section";

const keyOf = ({ userName }: Entry) => foldCase(String(userName));

export const hasVerified = (user: User, addressKey: string | undefined) =>
  user.emailVerifiedAt !== null && user.emailKey === addressKey;

/** The accounts that entries with these names stood for at the last apply, whatever they are called now. */
export async function rememberedUsers(db: Database, keys: string[]): Promise<Map<string, User>> {
  const rows = await db
    .select({ key: manifestUsers.nameKey, user: users })
    .from(manifestUsers)
    .innerJoin(users, and(eq(users.id, manifestUsers.userId), isPresent))
    .where(isAmong(manifestUsers.nameKey, keys));
  return new Map(rows.map(({ key, user }) => [key, user]));
}

/** A name identifies a person only if an admin gave it: a user could have chosen it to get the access that its entry gives. */
export async function matchUsers(db: Database, entries: Entry[]): Promise<Matcher> {
  const keys = new Set(entries.map(keyOf));
  const ids = new Set(entries.flatMap(({ id }) => id ?? []));
  const remembered = await rememberedUsers(db, [...keys]);
  // Forget an old name once the manifest follows the rename, by giving the account's id or the new name that an admin gave it.
  for (const [key, { id, userNameKey, namedBy }] of remembered)
    if (ids.has(id) || (userNameKey !== key && namedBy === "admin" && keys.has(userNameKey))) remembered.delete(key);
  const renamed = [...remembered].flatMap(([key, { id, userNameKey }]) => (userNameKey === key ? [] : id));
  const inTheWay = await db
    .select({ key: users.userNameKey })
    .from(users)
    .where(and(isAmong(users.id, [...ids, ...renamed]), isPresent));
  const heldNames = new Set(inTheWay.map(({ key }) => key));

  return {
    // An entry waits if its name is held by another entry's account, which that entry is about to rename.
    waits: (entry) => !entry.id && !remembered.has(keyOf(entry)) && heldNames.has(keyOf(entry)),
    find: async (entry) => (remembered.get(keyOf(entry)) ?? (await accountFor(db, entry)))?.id,
    remember: (applied) => remember(db, applied),
  };
}

async function accountFor(db: Database, entry: Entry): Promise<User | undefined> {
  const address = typeof entry.email === "string" ? foldCase(entry.email) : undefined;
  const holder = await findUserBy(db, "userName", keyOf(entry));
  if (!holder) {
    const owner = address ? await findUserBy(db, "email", address) : undefined;
    return owner && owner.namedBy !== "admin" && hasVerified(owner, address) ? owner : undefined;
  }
  const isTheirs =
    holder.namedBy === "admin" ||
    hasVerified(holder, address) ||
    hasVerified(holder, keyOf(entry)) ||
    (holder.namedBy === "unknown" && (!address || address === holder.emailKey));
  if (isTheirs) return holder;
  throw fieldError(
    "userName",
    `The user "${holder.userName}" ${holder.namedBy === "user" ? "chose" : "may have chosen"} this name, and may be someone else. If they are meant, add "id": "${holder.id}" or their verified address. If not, rename them first.`,
    "already_exists",
  );
}

/** Stores which account each entry matched, writing only what differs. An account has one entry, and an entry one account. */
async function remember(db: Database, applied: Map<string, Entry>): Promise<void> {
  const wanted = new Map([...applied].map(([userId, entry]) => [keyOf(entry), userId]));
  const { nameKey, userId } = manifestUsers;
  const stored = await db
    .select()
    .from(manifestUsers)
    .where(or(isAmong(nameKey, [...wanted.keys()]), isAmong(userId, [...applied.keys()])));
  const outdated = stored.flatMap((row) => (wanted.get(row.nameKey) === row.userId ? [] : row.nameKey));
  if (outdated.length) await db.delete(manifestUsers).where(isAmong(nameKey, outdated));
  for (const row of stored) if (wanted.get(row.nameKey) === row.userId) wanted.delete(row.nameKey);
  await insertRows(
    db,
    manifestUsers,
    [...wanted].map(([nameKey, userId]) => ({ nameKey, userId })),
  );
}
