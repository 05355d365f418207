import { randomUUID } from "node:crypto";
import { and, eq, isNotNull, type SQL } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { passwords } from "@/db/realm/credentials";
import { importMarks } from "@/db/realm/imports";
import { principals, users } from "@/db/realm/principals";
import { isPresent, type User } from "@/lib/directory/users/user";
import { foldCase } from "@/lib/platform/validation";
import type { Snapshot } from "./imported-user";
import type { IncomingUser, Profile, Step } from "./source";

/** An account that a row may be about. */
export interface ExistingAccount {
  user: User;
  mark: typeof importMarks.$inferSelect | null;
  password: typeof passwords.$inferSelect | null;
  /** The row has neither its ID nor its user name, and is taken for a correction of the row that made it. */
  isTraced?: boolean;
}

export const snapshotOf = (known: ExistingAccount | undefined) => (known?.mark?.snapshot ?? {}) as Snapshot;

export const keyOf = (name: string | null | undefined) => (name ? foldCase(name) : undefined);

export const keysOf = ({ userName, email }: Profile = {}) => [userName, email].flatMap((name) => keyOf(name) ?? []);

export const selectAccounts = (db: Database, which: SQL | undefined): Promise<ExistingAccount[]> =>
  db
    .select({ user: users, mark: importMarks, password: passwords })
    .from(users)
    .leftJoin(importMarks, eq(importMarks.id, users.id))
    .leftJoin(passwords, eq(passwords.userId, users.id))
    .where(which);

/** An id derived from the user name, for a source without ids. A later import finds the user by it, even if renamed or erased here. */
function derivedId({ work, origin }: Step, { profile }: IncomingUser): string {
  const digest = work.realm.keyring.digest("import", `${origin}\0${keyOf(profile.userName)}`);
  return Buffer.from(digest, "base64url")
    .toString("hex")
    .replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-a$4-$5");
}

/** An account keeps its id when its user name is corrected. A mark with this id then leads from the corrected name to the account. */
const aliasOf = (derived: string) => `alias ${derived}`;

export type Found = Awaited<ReturnType<typeof findAccounts>>;

/** Loads the accounts that a batch's rows match, and the current holders of the ids and names that the rows want. */
export async function findAccounts(step: Step, batch: IncomingUser[]) {
  const { db } = step.work;
  const derived = new Map(batch.flatMap((row) => (row.id ? [] : [[row, derivedId(step, row)] as const])));
  const marks = derived.size
    ? await db
        .select()
        .from(importMarks)
        .where(isAmong(importMarks.id, [...derived.values()].map(aliasOf)))
    : [];
  const aliases = new Map(marks.map(({ id, snapshot }) => [id, String(snapshot.accountId)]));
  const homeOf = (id = "") => aliases.get(aliasOf(id)) ?? id;
  const ids = new Map(batch.map((row) => [row, row.id ?? homeOf(derived.get(row))]));

  const keys = batch.flatMap(({ profile }) => keysOf(profile));
  const named = [
    ...(await selectAccounts(db, and(isAmong(users.userNameKey, keys), isPresent))),
    ...(await selectAccounts(db, and(isAmong(users.emailKey, keys), isPresent))),
  ];
  const isBinned = and(isNotNull(users.deletedAt), isAmong(users.userNameKey, keys), isNotNull(importMarks.id));
  const binned = derived.size ? await selectAccounts(db, isBinned) : [];
  const wanted = [...ids.values()];
  const byId = new Map((await selectAccounts(db, isAmong(users.id, wanted))).map((known) => [known.user.id, known]));
  const byName = new Map([...binned, ...named].map((known) => [known.user.userNameKey, known]));

  function accountOf(row: IncomingUser): ExistingAccount | undefined {
    const [known, nameKey] = [byId.get(ids.get(row) ?? ""), keyOf(row.profile.userName) ?? ""];
    if (row.id) return known;
    const importedAs = keyOf(snapshotOf(known).profile?.userName) ?? nameKey;
    if (known && (importedAs === nameKey || known.user.deletedAt)) return known;
    // The name was a mistake that an import has corrected since, so it is free for someone else.
    if (known) ids.set(row, randomUUID());
    return byName.get(nameKey);
  }
  return {
    accounts: new Map(batch.map((row) => [row, accountOf(row)])),
    /** The id of each row's account, if one has to be made. */
    idOf: (row: IncomingUser) => ids.get(row) ?? "",
    /** The mark to store, if the row's user name does not yet lead to this account. */
    aliasFor(row: IncomingUser, accountId: string) {
      const id = derived.get(row);
      return id && homeOf(id) !== accountId ? [{ id: aliasOf(id), run: step.run, snapshot: { accountId } }] : [];
    },
    named: new Map(named.map((known) => [known.user.id, known])),
    holders: new Map(named.flatMap(({ user }) => keysOf(user).map((key) => [key, user.id] as const))),
    usedIds: new Set((await db.select().from(principals).where(isAmong(principals.id, wanted))).map(({ id }) => id)),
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
