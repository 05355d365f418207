import { eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { externalIdentities } from "@/db/realm/credentials";
import { authenticators, passkeys } from "@/db/realm/factors";
import { importMarks } from "@/db/realm/imports";
import { hasPower } from "@/lib/access/power/privileges";
import { type ExistingAccount, keyOf, snapshotOf } from "./existing-accounts";
import { areSame, isTypo, namesIn } from "./similarity";
import type { IncomingUser, Step } from "./source";

/**
 * Whom a row is about, compared with the person for whom its account was imported.
 * - `same`: that person.
 * - `misaddressed`: that person, whose account has had the address that is now another row's.
 * - `exposed`: likewise, and whoever reads that mailbox may have set up a way into the account.
 * - `successor`: someone else, and nobody has made the account their own, so it becomes theirs.
 * - `disputed`: someone else, and the account is in use.
 * - `stranger`: someone else, who only shares its ID, or has a name that was given to it here.
 */
export type Verdict = "same" | "misaddressed" | "exposed" | "successor" | "disputed" | "stranger";

/** The rows that are imported together, with their accounts as they were before. */
export interface Batch {
  accounts: Map<IncomingUser, ExistingAccount | undefined>;
  addresses: Set<string>;
}

const MAX_RIVALS = 20;

const digestOf = ({ realm }: Step["work"], names: string[]) => realm.keyring.digest("import", names.toSorted().join());

/** Remembers the name in a row skipped as a duplicate, since the account may be that person's once the sheet is corrected. */
export async function rememberDuplicateName(
  { work, origin }: Step,
  id: string,
  { id: givenId, profile }: IncomingUser,
): Promise<void> {
  const names = namesIn(profile);
  if (!names.length || (givenId && origin !== "csv")) return;
  const [rivals, added] = [sql`coalesce(snapshot -> 'rivals', '[]')`, sql`to_jsonb(${digestOf(work, names)}::text)`];
  await work.db.execute(sql`update ${importMarks} set snapshot = jsonb_set(snapshot, '{rivals}', ${rivals} || ${added})
    where id = ${id} and not ${rivals} @> ${added} and jsonb_array_length(${rivals}) < ${MAX_RIVALS}`);
}

/** Whether the name that the account was imported under is now another row's. A namesake from the same import does not count. */
function hasNameMoved({ accounts }: Batch, known: ExistingAccount, was: string[]): boolean {
  const isNamesake = (other: ExistingAccount | undefined) =>
    other?.mark?.run === known.mark?.run && areSame(namesIn(snapshotOf(other).profile), was);
  return [...accounts].some(([{ profile }, other]) => areSame(namesIn(profile), was) && !isNamesake(other));
}

/** Decides whom a row is about. A sheet's IDs and addresses are typed by hand, so a corrected row can be about another person. */
export async function matchPerson(
  { work, origin }: Step,
  incoming: IncomingUser,
  known: ExistingAccount,
  { isNewPassword, batch }: { isNewPassword: boolean; batch: Batch },
): Promise<Verdict> {
  const [{ db }, { profile }] = [work, incoming];
  if (incoming.isPasswordOnly || (incoming.id && origin !== "csv")) return "same";
  const before = snapshotOf(known).profile;
  const [was, is] = [namesIn(before), namesIn(profile)];
  const hasOtherName = was.length > 0 && is.length > 0 && !areSame(was, is);

  const isSame = (field: "userName" | "email") => profile[field] && keyOf(profile[field]) === keyOf(before?.[field]);
  const { emailKey, emailVerifiedAt } = known.user;
  const hadAnothers =
    Boolean(profile.email && emailKey && emailKey !== keyOf(profile.email) && batch.addresses.has(emailKey)) &&
    !isSame("email");
  const asSame = async () =>
    !hadAnothers ? "same" : emailVerifiedAt && (await hasOwnCredential(db, known)) ? "exposed" : "misaddressed";

  if (!isSame("userName") && !isSame("email")) {
    const hasTypo = (["userName", "email"] as const).some((field) =>
      isTypo(keyOf(profile[field]), keyOf(before?.[field])),
    );
    // Two sheets may both number their rows from 1, so an ID alone does not count.
    const isBorneOut =
      areSame(was, is) ||
      (emailKey === keyOf(profile.email) && (!hasOtherName || areSame(namesIn(known.user), is))) ||
      (hasTypo && !hasOtherName && !(await hasPower(db, known.user.id))) ||
      ((hasOtherName ? hasTypo && isTypo(was.join(" "), is.join(" ")) : hadAnothers && !isNewPassword) &&
        !(await isInUse(db, known)));
    return (incoming.id || known.isTraced) && isBorneOut ? asSame() : "stranger";
  }

  // A marriage, a nickname or a corrected letter changes one name, and comes without a new password.
  const sharesNoName = !is.some((name) => was.includes(name));
  const looksOther = isNewPassword
    ? is[0] !== was[0]
    : sharesNoName && (Math.min(was.length, is.length) > 1 || incoming.passwordPlaceholder === "");
  const isOther =
    hasOtherName &&
    !areSame(namesIn(known.user), is) &&
    (looksOther || snapshotOf(known).rivals?.includes(digestOf(work, is)) || hasNameMoved(batch, known, was));
  return !isOther ? asSame() : (await isInUse(db, known)) ? "disputed" : "successor";
}

export const isInUse = async (db: Database, known: ExistingAccount) =>
  (await hasOwnCredential(db, known)) || hasPower(db, known.user.id);

/** Whether the account has a credential other than the password that an import gave it. */
async function hasOwnCredential(db: Database, known: ExistingAccount): Promise<boolean> {
  const { user, password } = known;
  if (password && Number(password.changedAt) !== snapshotOf(known).password?.setAt) return true;
  for (const table of [passkeys, authenticators, externalIdentities])
    if (await db.$count(table, eq(table.userId, user.id))) return true;
  return false;
}
