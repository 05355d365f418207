import { sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import { passwords } from "@/db/realm/credentials";
import { insertRows } from "@/db/rows";
import { type ForeignHash, storedForm } from "@/lib/directory/passwords/foreign";
import { hashPassword, verifyPassword } from "@/lib/directory/passwords/hash";
import { dropUserLinks } from "@/lib/directory/users/links";
import type { Work } from "@/lib/operations/work";
import type { RealmFacts } from "@/lib/realms/realm";
import { signOutEverywhere } from "@/lib/sessions/end";
import { type ExistingAccount, snapshotOf } from "./existing-accounts";
import { type ImportedUser, idsOf, type PasswordChange, recordChanges } from "./imported-user";
import { changed, leftOut } from "./report";
import type { IncomingUser } from "./source";

/** Older import marks store this for a plain password. Newer ones store its hash, since a digest is quicker to brute-force. */
const UNRECORDED = "plain";

const digestOf = ({ keyring }: RealmFacts, hash: ForeignHash) => keyring.digest("import", storedForm(hash));

/** How the source's password differs from what the last import gave. */
export async function passwordChange(
  realm: RealmFacts,
  { password, passwordPlaceholder }: IncomingUser,
  known: ExistingAccount | undefined,
): Promise<PasswordChange> {
  const given = snapshotOf(known).password;
  if (!given) return password && "first";
  if (password && "hash" in password) return digestOf(realm, password.hash) === given.digest ? undefined : "other";
  if (given.digest !== UNRECORDED)
    return password && !(given.digest.startsWith("$") && (await verifyPassword(given.digest, password.plain)))
      ? "other"
      : undefined;
  const text = password?.plain ?? passwordPlaceholder;
  if (!text || !known?.password || Number(known.password.changedAt) !== given.setAt) return undefined;
  const matches = await verifyPassword(known.password.hash, text);
  if (password) return matches ? undefined : "other";
  // An earlier release took masks and placeholders for passwords.
  return matches ? "withdrawn" : undefined;
}

export async function importPasswords(work: Work, importedUsers: ImportedUser[]): Promise<void> {
  const { realm, db } = work;
  for (const { incoming, before, passwordChange } of importedUsers)
    if (before.password && !passwordChange && incoming.passwordPlaceholder !== undefined)
      incoming.remarks.push(changed("The file no longer has a password for them. The one that they have stays."));
  const due = importedUsers.filter((imported) => imported.passwordChange);
  const held = await db
    .select()
    .from(passwords)
    .where(isAmong(passwords.userId, idsOf(due)))
    .for("update");
  const heldSince = new Map(held.map(({ userId, changedAt }) => [userId, Number(changedAt)]));
  const open = due.filter(({ id, incoming, before }) => {
    const isOwn = heldSince.has(id) && heldSince.get(id) !== before.password?.setAt;
    if (isOwn) incoming.remarks.push(leftOut("Their password has been changed here, and stays."));
    return !isOwn;
  });

  const changedAt = new Date();
  const rows = await Promise.all(
    open.map(async (imported) => {
      const { password, remarks } = imported.incoming;
      Object.assign(imported, { isChanged: true }).after.password = undefined;
      if (!password) {
        remarks.push(changed("The password that an earlier import gave this account is removed."));
        return [];
      }
      const hash = "hash" in password ? storedForm(password.hash) : await hashPassword(password.plain);
      const digest = "hash" in password ? digestOf(realm, password.hash) : hash;
      imported.after.password = { digest, setAt: Number(changedAt) };
      return { userId: imported.id, hash, changedAt, isTemporary: password.isTemporary ?? false };
    }),
  );
  await insertRows(
    db,
    passwords,
    rows.flat(),
    sql`on conflict (user_id) do update set hash = excluded.hash, changed_at = excluded.changed_at, is_temporary = excluded.is_temporary`,
  );
  const replaced = open.filter(({ id }) => heldSince.has(id));
  const removed = replaced.filter(({ incoming }) => !incoming.password);
  if (removed.length) await db.delete(passwords).where(isAmong(passwords.userId, idsOf(removed)));
  await recordChanges(work, "user.password_changed", open);
  for (const id of idsOf(replaced)) {
    await dropUserLinks(db, id);
    await signOutEverywhere(realm, db, work.caller, id, "password_changed");
  }
}
