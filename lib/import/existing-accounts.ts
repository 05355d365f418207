import { and, eq, isNotNull, type SQL } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { passwords } from "@/db/realm/credentials";
import { importMarks } from "@/db/realm/imports";
import { principals, users } from "@/db/realm/principals";
import { isPresent, type User } from "@/lib/directory/users/user";
import { foldCase } from "@/lib/platform/validation";
import type { Snapshot } from "./imported-user";
import type { IncomingUser, Profile } from "./source";

/** An account that a row may be about. */
export interface ExistingAccount {
  user: User;
  mark: typeof importMarks.$inferSelect | null;
  password: typeof passwords.$inferSelect | null;
}

export const snapshotOf = (known: ExistingAccount | undefined) => (known?.mark?.snapshot ?? {}) as Snapshot;

export const keyOf = (name: string | null | undefined) => (name ? foldCase(name) : undefined);

export const keysOf = ({ userName, email }: Profile = {}) => [userName, email].flatMap((name) => keyOf(name) ?? []);

/** Loads the accounts that a batch's rows match, and the current holders of the ids and names that the rows want. */
export async function findAccounts(db: Database, batch: IncomingUser[], idOf: (user: IncomingUser) => string) {
  const ids = batch.map(idOf);
  const keys = batch.flatMap(({ profile }) => keysOf(profile));
  const select = (which: SQL | undefined): Promise<ExistingAccount[]> =>
    db
      .select({ user: users, mark: importMarks, password: passwords })
      .from(users)
      .leftJoin(importMarks, eq(importMarks.id, users.id))
      .leftJoin(passwords, eq(passwords.userId, users.id))
      .where(which);
  const named = [
    ...(await select(and(isAmong(users.userNameKey, keys), isPresent))),
    ...(await select(and(isAmong(users.emailKey, keys), isPresent))),
  ];
  const binned = batch.some(({ id }) => !id)
    ? await select(and(isNotNull(users.deletedAt), isAmong(users.userNameKey, keys), isNotNull(importMarks.id)))
    : [];
  const byId = new Map((await select(isAmong(users.id, ids))).map((known) => [known.user.id, known]));
  const byName = new Map([...binned, ...named].map((known) => [known.user.userNameKey, known]));
  return {
    accounts: new Map(
      batch.map((row, index) => [
        row,
        byId.get(ids[index] ?? "") ?? (row.id ? undefined : byName.get(keyOf(row.profile.userName) ?? "")),
      ]),
    ),
    holders: new Map(named.flatMap(({ user }) => keysOf(user).map((key) => [key, user.id] as const))),
    usedIds: new Set((await db.select().from(principals).where(isAmong(principals.id, ids))).map(({ id }) => id)),
  };
}

/** The rows that want a name or an address which another row's account is about to give up. Empty if every row would wait. */
export function waitingRows(accounts: Map<IncomingUser, ExistingAccount | undefined>): Set<IncomingUser> {
  const givenUp = new Set(
    [...accounts].flatMap(([{ profile }, known]) =>
      keysOf(snapshotOf(known).profile).filter(
        (key) => !keysOf(profile).includes(key) && keysOf(known?.user).includes(key),
      ),
    ),
  );
  const waiting = [...accounts.keys()].filter(({ profile }) => keysOf(profile).some((key) => givenUp.has(key)));
  return new Set(waiting.length < accounts.size ? waiting : []);
}
