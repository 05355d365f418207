import { and, gt, isNotNull, lte, sql } from "drizzle-orm";
import { inDays, isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { reservedNames } from "@/db/realm/user-names";
import { foldCase } from "@/lib/platform/validation";
import type { RealmFacts } from "@/lib/realms/realm";
import { confusablesOf } from "../look-alikes";
import type { User } from "./user";

interface InRealm {
  realm: RealmFacts;
  db: Database;
}

const digestOf = ({ keyring }: RealmFacts, key: string) => keyring.digest("reserved user name", key);

const earliestRelease = ({ settings }: RealmFacts) => inDays(-settings.profile.nameReservationDays);

/** Call before a user is renamed or erased. A user in the recycle bin needs no reservation, since their row has the name. */
export async function reserveName({ realm, db }: InRealm, { id, userNameKey, deletedAt }: User): Promise<void> {
  if (!realm.settings.profile.nameReservationDays) return;
  const set = { userId: id, releasedAt: deletedAt ?? sql`now()` };
  await db
    .insert(reservedNames)
    .values({ digest: digestOf(realm, userNameKey), ...set })
    .onConflictDoUpdate({
      target: reservedNames.digest,
      set,
      setWhere: lte(reservedNames.releasedAt, sql`excluded.released_at`),
    });
}

/** Whether someone other than this user has lately had the name, or one that looks the same. */
export async function isReserved({ realm, db }: InRealm, name: string, userId = ""): Promise<boolean> {
  if (!realm.settings.profile.nameReservationDays) return false;
  const keys = confusablesOf(name).map(foldCase);
  const since = earliestRelease(realm);
  const isGivenUp = and(
    isAmong(
      reservedNames.digest,
      keys.map((key) => digestOf(realm, key)),
    ),
    gt(reservedNames.releasedAt, since),
    sql`${reservedNames.userId} is distinct from ${userId}`,
  );
  const isInBin = and(isAmong(users.userNameKey, keys), isNotNull(users.deletedAt), gt(users.deletedAt, since));
  // Check the recycle bin first: a concurrent erasure moves the name from there to the reservations.
  return (await db.$count(users, isInBin)) > 0 || (await db.$count(reservedNames, isGivenUp)) > 0;
}

export async function dropLapsedReservations({ realm, db }: InRealm): Promise<void> {
  await db.delete(reservedNames).where(lte(reservedNames.releasedAt, earliestRelease(realm)));
}
