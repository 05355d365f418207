import { and, eq, sql } from "drizzle-orm";
import { Secret } from "otpauth";
import { isAmong } from "@/db/conditions";
import { insertRows } from "@/db/insert-rows";
import { passwords } from "@/db/realm/credentials";
import { authenticators, passkeys } from "@/db/realm/factors";
import { storedForm } from "@/lib/directory/passwords/foreign";
import { hashPassword } from "@/lib/directory/passwords/hash";
import type { Work } from "@/lib/operations/work";
import { signOutEverywhere } from "@/lib/sessions/end";
import { sealTotpSecret } from "@/lib/signin/factors/totp";
import type { Arrived } from "./arrivals";
import { compare, recordFor, unclaimed } from "./arrivals";
import { changed, leftOut } from "./report";
import type { IncomingPassword } from "./source";

export async function bringPasswords(work: Work, arrivals: Arrived[]): Promise<void> {
  const { realm, db } = work;
  // A digest of a plain password would be quicker to guess from than its hash, so such a one is only ever set once.
  const digestOf = (password: IncomingPassword) =>
    "hash" in password ? realm.keyring.digest("import", storedForm(password.hash)) : "plain";
  const due = arrivals.filter(
    ({ incoming: { password }, before }) => password && digestOf(password) !== before.password?.digest,
  );
  const held = await db
    .select()
    .from(passwords)
    .where(
      isAmong(
        passwords.userId,
        due.map(({ id }) => id),
      ),
    )
    .for("update");
  const changedAt = new Date();
  const replaced: Arrived[] = [];
  const rows = await Promise.all(
    due.map(async (arrival) => {
      const {
        id: userId,
        incoming: { password, remarks },
        before,
      } = arrival;
      const current = held.find((row) => row.userId === userId);
      if (current && Number(current.changedAt) !== before.password?.setAt)
        remarks.push(leftOut("Their password has been changed here, and stays."));
      if (!password || (current && Number(current.changedAt) !== before.password?.setAt)) return [];
      if (current) replaced.push(arrival);
      Object.assign(arrival, { isChanged: true }).after.password = {
        digest: digestOf(password),
        setAt: Number(changedAt),
      };
      const hash = "hash" in password ? storedForm(password.hash) : await hashPassword(password.plain);
      return { userId, hash, changedAt, isTemporary: password.isTemporary ?? false };
    }),
  );
  await insertRows(
    db,
    passwords,
    rows.flat(),
    sql`on conflict (user_id) do update set hash = excluded.hash, changed_at = excluded.changed_at, is_temporary = excluded.is_temporary`,
  );
  await recordFor(work, "user.password_changed", replaced);
  for (const { id } of replaced) await signOutEverywhere(realm, db, work.caller, id, "password_changed");
}

export async function bringAuthenticators(work: Work, arrivals: Arrived[]): Promise<void> {
  const { realm, db } = work;
  const digestOf = ({ incoming: { authenticator } }: Arrived) =>
    authenticator &&
    realm.keyring.digest(
      "import",
      JSON.stringify({ ...authenticator, secret: Buffer.from(authenticator.secret).toString("hex") }),
    );
  // Taking one away would leave the password alone in front of the account.
  for (const { incoming, before } of arrivals)
    if (before.authenticator && !incoming.authenticator)
      incoming.remarks.push(changed("The export no longer has their authenticator app. It stays here."));
  const due = arrivals.filter(
    (arrival) => arrival.incoming.authenticator && digestOf(arrival) !== arrival.before.authenticator?.digest,
  );
  if (!due.length) return;
  const held = await db
    .select()
    .from(authenticators)
    .where(
      isAmong(
        authenticators.userId,
        due.map(({ id }) => id),
      ),
    );
  const isOwn = ({ id, before }: Arrived) =>
    held.some(({ userId, createdAt }) => userId === id && Number(createdAt) !== before.authenticator?.setAt);
  for (const { incoming } of due.filter(isOwn))
    incoming.remarks.push(leftOut("They have set up an authenticator app here, which stays."));

  const open = due.filter((arrival) => !isOwn(arrival));
  const createdAt = new Date();
  await db.delete(authenticators).where(
    isAmong(
      authenticators.userId,
      open.map(({ id }) => id),
    ),
  );
  const rows = open.flatMap((arrival) => {
    const { id: userId, incoming } = arrival;
    const digest = digestOf(arrival);
    if (!incoming.authenticator || !digest) return [];
    arrival.isChanged = true;
    arrival.after.authenticator = { digest, setAt: Number(createdAt) };
    const { secret, ...parameters } = incoming.authenticator;
    const sealedSecret = sealTotpSecret(realm, userId, new Secret({ buffer: new Uint8Array(secret).buffer }).base32);
    return { userId, ...parameters, createdAt, lastStep: 0, sealedSecret };
  });
  await insertRows(db, authenticators, rows);
  await recordFor(work, "authenticator.added", open);
}

export async function bringPasskeys(work: Work, arrivals: Arrived[]): Promise<void> {
  const { db } = work;
  const { added, gone } = compare(
    arrivals,
    "passkeys",
    (user) => user.passkeys,
    ({ credentialId }) => credentialId,
  );
  for (const { arrival } of gone)
    arrival.incoming.remarks.push(changed("A passkey is gone at the source, and is removed here too."));
  for (const { arrival, key } of gone)
    await db.delete(passkeys).where(and(eq(passkeys.credentialId, key), eq(passkeys.userId, arrival.id)));
  const held = added.length
    ? await db
        .select()
        .from(passkeys)
        .where(
          isAmong(
            passkeys.credentialId,
            added.map(({ key }) => key),
          ),
        )
    : [];
  const fresh = unclaimed(
    added,
    held.map((row) => [row.credentialId, row.userId]),
    "A passkey of theirs is another account's here.",
  );
  await insertRows(
    db,
    passkeys,
    fresh.map(({ arrival, item }) => ({ ...item, userId: arrival.id })),
  );
  await recordFor(
    work,
    "passkey.created",
    fresh.map(({ arrival }) => arrival),
  );
  await recordFor(
    work,
    "passkey.revoked",
    gone.map(({ arrival }) => arrival),
  );
}
