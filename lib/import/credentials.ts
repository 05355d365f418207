import { and, eq } from "drizzle-orm";
import { Secret } from "otpauth";
import { isAmong } from "@/db/conditions";
import { authenticators, passkeys } from "@/db/realm/factors";
import { insertRows } from "@/db/rows";
import type { Work } from "@/lib/operations/work";
import { sealTotpSecret } from "@/lib/signin/factors/totp";
import { compare, type ImportedUser, idsOf, ownersOf, recordChanges, unclaimed } from "./imported-user";
import { changed, leftOut } from "./report";

export async function importAuthenticators(work: Work, importedUsers: ImportedUser[]): Promise<void> {
  const { realm, db } = work;
  const digestOf = ({ incoming: { authenticator } }: ImportedUser) =>
    authenticator &&
    realm.keyring.digest(
      "import",
      JSON.stringify({ ...authenticator, secret: Buffer.from(authenticator.secret).toString("hex") }),
    );
  // Keep an authenticator that the export no longer has: removing it would leave the account with only its password.
  for (const { incoming, before } of importedUsers)
    if (before.authenticator && !incoming.authenticator)
      incoming.remarks.push(changed("The export no longer has their authenticator app. It stays here."));
  const due = importedUsers.filter(
    (imported) => imported.incoming.authenticator && digestOf(imported) !== imported.before.authenticator?.digest,
  );
  if (!due.length) return;
  const held = await db
    .select()
    .from(authenticators)
    .where(isAmong(authenticators.userId, idsOf(due)));
  const isOwn = ({ id, before }: ImportedUser) =>
    held.some(({ userId, createdAt }) => userId === id && Number(createdAt) !== before.authenticator?.setAt);
  for (const { incoming } of due.filter(isOwn))
    incoming.remarks.push(leftOut("They have set up an authenticator app here, which stays."));

  const open = due.filter((imported) => !isOwn(imported));
  const createdAt = new Date();
  await db.delete(authenticators).where(isAmong(authenticators.userId, idsOf(open)));
  const rows = open.flatMap((imported) => {
    const { id: userId, incoming } = imported;
    const digest = digestOf(imported);
    if (!incoming.authenticator || !digest) return [];
    imported.isChanged = true;
    imported.after.authenticator = { digest, setAt: Number(createdAt) };
    const { secret, ...parameters } = incoming.authenticator;
    const sealedSecret = sealTotpSecret(realm, userId, new Secret({ buffer: new Uint8Array(secret).buffer }).base32);
    return { userId, ...parameters, createdAt, lastStep: 0, sealedSecret };
  });
  await insertRows(db, authenticators, rows);
  await recordChanges(work, "authenticator.added", open);
}

export async function importPasskeys(work: Work, importedUsers: ImportedUser[]): Promise<void> {
  const { db } = work;
  const { added, gone } = compare(
    importedUsers,
    "passkeys",
    (user) => user.passkeys,
    ({ credentialId }) => credentialId,
  );
  for (const { imported } of gone)
    imported.incoming.remarks.push(changed("A passkey is gone at the source, and is removed here too."));
  for (const { imported, key } of gone)
    await db.delete(passkeys).where(and(eq(passkeys.credentialId, key), eq(passkeys.userId, imported.id)));
  const credentialIds = added.map(({ key }) => key);
  const held = added.length
    ? await db.select().from(passkeys).where(isAmong(passkeys.credentialId, credentialIds))
    : [];
  const fresh = unclaimed(
    added,
    held.map((row) => [row.credentialId, row.userId]),
    "A passkey of theirs is another account's here.",
  );
  await insertRows(
    db,
    passkeys,
    fresh.map(({ imported, item }) => ({ ...item, userId: imported.id })),
  );
  await recordChanges(work, "passkey.created", ownersOf(fresh));
  await recordChanges(work, "passkey.revoked", ownersOf(gone));
}
