import { powerfulIds } from "@/lib/access/power/privileges";
import type { EventAction } from "@/lib/audit/catalog";
import type { User } from "@/lib/directory/users/user";
import type { Work } from "@/lib/operations/work";
import { queueSecurityNotice, type SecurityChange } from "@/lib/realms/mail";
import { leftOut } from "./report";
import type { IncomingUser, Profile } from "./source";

/** What the last import gave a user. Credentials stand in it as digests. */
export interface Snapshot {
  /** Digests of the names in rows that had the same user name or ID, and were skipped. */
  rivals?: string[];
  profile?: Profile;
  password?: { digest: string; setAt: number };
  authenticator?: { digest: string; setAt: number };
  passkeys?: string[];
  identities?: string[];
  groups?: string[];
}

/** Undefined if the source has none, or the same as before. */
export type PasswordChange = "first" | "other" | "withdrawn" | undefined;

export interface ImportedUser {
  id: string;
  /** As it was before this run. */
  account: User | undefined;
  passwordChange: PasswordChange;
  incoming: IncomingUser;
  before: Snapshot;
  after: Snapshot;
  isNew: boolean;
  isChanged: boolean;
}

const NOTICES = {
  "user.password_changed": "password",
  "authenticator.added": "authenticatorAdded",
  "passkey.created": "passkeyAdded",
  "passkey.revoked": "passkeyRemoved",
  "identity.linked": "providerLinked",
  "identity.unlinked": "providerUnlinked",
} satisfies Partial<Record<EventAction, SecurityChange>>;

/** Events and notices for those who had an account before this run. For a new one, `user.created` says it all. */
export async function recordFor(
  work: Work,
  action: keyof typeof NOTICES,
  importedUsers: ImportedUser[],
): Promise<void> {
  await work.recordAll(
    importedUsers.flatMap(({ id, isNew }) =>
      isNew ? [] : { action, target: { type: "user", id }, metadata: { source: "import" } },
    ),
  );
  await notify(work, NOTICES[action], importedUsers);
}

/** Tells of a changed way in. Not those who have never signed in here and have no power: a move is often rehearsed. */
async function notify({ realm, db }: Work, change: SecurityChange, importedUsers: ImportedUser[]): Promise<void> {
  const accounts = [...new Set(importedUsers.flatMap(({ account }) => account ?? []))];
  if (!accounts.length) return;
  const powerful = await powerfulIds(
    db,
    accounts.map(({ id }) => id),
  );
  for (const account of accounts)
    if (account.lastSignInAt || powerful.includes(account.id)) await queueSecurityNotice(realm, db, change, account);
}

/** Sorts the entries of one of the snapshot's lists into those that are new at the source and those that are gone. */
export function compare<Item>(
  importedUsers: ImportedUser[],
  list: "passkeys" | "identities" | "groups",
  itemsOf: (user: IncomingUser) => Item[] | undefined,
  keyOf: (item: Item) => string,
) {
  const added: { imported: ImportedUser; item: Item; key: string }[] = [];
  const gone: { imported: ImportedUser; key: string }[] = [];
  for (const imported of importedUsers) {
    const given = itemsOf(imported.incoming);
    if (!given) continue;
    const [had, has] = [new Set(imported.before[list]), new Map(given.map((item) => [keyOf(item), item]))];
    for (const [key, item] of has) if (!had.delete(key)) added.push({ imported, item, key });
    const isWhole = list !== "passkeys" || imported.incoming.hasAllPasskeys;
    if (isWhole) for (const key of had) gone.push({ imported, key });
    const keys = [...has.keys(), ...(isWhole ? [] : had)];
    imported.after[list] = keys.length ? keys : undefined;
  }
  for (const { imported } of [...added, ...gone]) imported.isChanged = true;
  return { added, gone };
}

/** Those whose key nobody else has, here or earlier in the batch. */
export function unclaimed<Entry extends { imported: ImportedUser; key: string }>(
  added: Entry[],
  held: [key: string, userId: string][],
  reason: string,
): Entry[] {
  const holders = new Map(held);
  return added.filter(({ imported, key }) => {
    const holder = holders.get(key);
    if (holder && holder !== imported.id) imported.incoming.remarks.push(leftOut(reason));
    return !holder && holders.set(key, imported.id);
  });
}
