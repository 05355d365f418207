import { powerfulIds } from "@/lib/access/power/privileges";
import type { EventAction } from "@/lib/audit/catalog";
import type { User } from "@/lib/directory/users/user";
import type { Work } from "@/lib/operations/work";
import { queueSecurityNotice, type SecurityChange } from "@/lib/realms/mail";
import { leftOut } from "./report";
import type { IncomingUser, Profile } from "./source";

/** What the last import gave a user. Credentials are stored as digests. */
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

/** How the source's password has changed. Undefined if the source has none, or the same as before. */
export type PasswordChange = "first" | "other" | "withdrawn" | undefined;

export interface ImportedUser {
  id: string;
  /** The account as it was before this run. */
  account: User | undefined;
  /** The account after this run, if its profile has been written. */
  updated?: User;
  passwordChange: PasswordChange;
  incoming: IncomingUser;
  before: Snapshot;
  after: Snapshot;
  isNew: boolean;
  isChanged: boolean;
}

export const idsOf = (entities: { id: string }[]) => entities.map(({ id }) => id);

const NOTICES = {
  "user.password_changed": "password",
  "authenticator.added": "authenticatorAdded",
  "passkey.created": "passkeyAdded",
  "passkey.revoked": "passkeyRemoved",
  "identity.linked": "providerLinked",
  "identity.unlinked": "providerUnlinked",
} satisfies Partial<Record<EventAction, SecurityChange>>;

/** Records events and sends notices for users who existed before this run. For a new user, `user.created` is enough. */
export async function recordChanges(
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

/** Mails a security notice. Skips unprivileged users who have never signed in here, since a migration is often rehearsed. */
async function notify({ realm, db }: Work, change: SecurityChange, importedUsers: ImportedUser[]): Promise<void> {
  const accounts = [...new Set(importedUsers.flatMap(({ account }) => account ?? []))];
  if (!accounts.length) return;
  const powerful = await powerfulIds(db, idsOf(accounts));
  for (const account of accounts)
    if (account.lastSignInAt || powerful.includes(account.id)) await queueSecurityNotice(realm, db, change, account);
}

/** Compares one of the snapshot's lists with the source, and returns the entries that were added and those that are gone. */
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

/** The added entries whose key no account holds yet, in the realm or earlier in the batch. */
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

/** The users that these entries of a comparison belong to. */
export const ownersOf = (entries: { imported: ImportedUser }[]) => entries.map(({ imported }) => imported);
