import { and, eq } from "drizzle-orm";
import { Secret } from "otpauth";
import { isAmong } from "@/db/conditions";
import { insertRows } from "@/db/insert-rows";
import { authenticators, passkeys } from "@/db/realm/factors";
import type { Work } from "@/lib/operations/work";
import { sealTotpSecret } from "@/lib/signin/factors/totp";
import type { Arrived } from "./arrivals";
import { compare, recordFor, unclaimed } from "./arrivals";
import { changed, leftOut } from "./report";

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
