import { isAmong } from "@/db/conditions";
import { users } from "@/db/realm/principals";
import { type ExistingAccount, type Found, keyOf, selectAccounts, snapshotOf } from "./existing-accounts";
import { isInUse } from "./same-person";
import { areSame, isSlip, isTypo, namesIn } from "./similarity";
import type { IncomingUser, Profile, Step } from "./source";

const isNamedByAddress = ({ userName, email }: Profile) => keyOf(userName) === keyOf(email);

/** Whether a row with an account's address corrects its user name. Two people may have been given one address by mistake. */
function correctsUserName(was: Profile, is: Profile): boolean {
  const [before, now] = [namesIn(was), namesIn(is)];
  if (areSame(before, now) || isTypo(keyOf(was.userName), keyOf(is.userName))) return true;
  const isOtherPerson = before.length > 0 && now.length > 0;
  return !isOtherPerson && (isNamedByAddress(was) || isNamedByAddress(is));
}

/** Whether the full name is the same, and the user name and the address differ by no more than a slip of the fingers. */
const correctsSlip = (was: Profile, is: Profile) =>
  namesIn(is).length > 1 &&
  areSame(namesIn(was), namesIn(is)) &&
  (was.email && is.email
    ? isSlip(keyOf(was.email), keyOf(is.email)) &&
      (isNamedByAddress(was) || isSlip(keyOf(was.userName), keyOf(is.userName)))
    : isSlip(keyOf(was.userName), keyOf(is.userName)));

/** Gives each row that has no ID and no account the account that an earlier sheet made from its uncorrected form, if that is certain. */
export async function traceCorrections({ work: { db }, sheet, origin, run }: Step, found: Found): Promise<void> {
  const { accounts, holders, named, usedIds, idOf } = found;
  const unmatched = [...accounts].flatMap(([row, known]) => (known || usedIds.has(idOf(row)) ? [] : row));
  if (!sheet || !unmatched.length) return;
  const { roster, twins } = sheet;
  await twins.load(db);
  const rows = unmatched.filter(({ id }) => !id);
  const twinIds = new Map(rows.map((row) => [row, twins.of(row.profile).map(({ id }) => id)]));
  const similar = await selectAccounts(db, isAmong(users.id, [...twinIds.values()].flat()));
  const byId = new Map(similar.map((known) => [known.user.id, known]));
  const taken = new Set([...accounts.values()].map((known) => known?.user.id));

  const importedAs = (known: ExistingAccount | undefined) => snapshotOf(known).profile ?? {};
  const hasNoRow = (known: ExistingAccount | undefined): known is ExistingAccount =>
    known?.mark?.origin === origin &&
    known.mark.run !== run &&
    !taken.has(known.user.id) &&
    !roster.hasUser(known.user) &&
    !roster.has("userName", importedAs(known).userName);

  async function trace(row: IncomingUser): Promise<ExistingAccount | undefined> {
    const { profile } = row;
    const holder = named.get(holders.get(keyOf(profile.email) ?? "@") ?? "");
    if (holder) {
      const was = importedAs(holder);
      const isTheirs = hasNoRow(holder) && keyOf(was.email) === keyOf(profile.email) && correctsUserName(was, profile);
      return isTheirs ? holder : undefined;
    }
    const [only, another] = (twinIds.get(row) ?? [])
      .map((id) => byId.get(id))
      .filter(hasNoRow)
      .filter((known) => correctsSlip(importedAs(known), profile));
    return only && !another && !(await isInUse(db, only)) ? only : undefined;
  }

  for (const row of rows) {
    const known = await trace(row);
    if (!known) continue;
    taken.add(known.user.id);
    accounts.set(row, { ...known, isTraced: true });
  }
}
