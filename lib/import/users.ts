import { sql } from "drizzle-orm";
import { attempt } from "@/db/database";
import { importMarks } from "@/db/realm/imports";
import { principals, users } from "@/db/realm/principals";
import { insertRows } from "@/db/rows";
import { hasInvisible } from "@/lib/directory/look-alikes";
import { dropUserLinks } from "@/lib/directory/users/links";
import { changeUser } from "@/lib/directory/users/update";
import { requireUser } from "@/lib/directory/users/user";
import { LOCALES } from "@/lib/i18n/locale";
import { changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { toAppError } from "@/lib/platform/errors";
import { foldCase } from "@/lib/platform/validation";
import { signOutEverywhere } from "@/lib/sessions/end";
import { type ExistingAccount, findAccounts, keyOf, snapshotOf, waitingRows } from "./existing-accounts";
import type { ImportedUser } from "./imported-user";
import { importMembershipsAndLinks } from "./memberships-and-links";
import { passwordChange } from "./passwords";
import { changed, leftOut } from "./report";
import { type Batch, matchPerson, rememberDuplicateName } from "./same-person";
import type { IncomingUser, Profile, Step } from "./source";

const KIND = "users";

const NAME_IS_TAKEN = "Another account has their user name.";

const DISPUTED =
  "Their account is in use, and was imported for someone with another name. It is disabled, and otherwise stays as it is. " +
  "If it is theirs, give it their name here and enable it; if it was another's, first replace its password and factors.";

const REVOCATION_REMARKS = {
  successor: "Their account was imported for someone with another name, who is signed out of it.",
  misaddressed: "Their account had an address that is now another person's, and is signed out.",
  exposed:
    "Their account had an address that is now another person's, who may have set its password. It is disabled. " +
    "Replace its password and factors, and enable it.",
};

/** Imports a batch of users in a fixed number of statements, plus some for each user who has changed since the last import. */
export async function importUsers(step: Step, rows: IncomingUser[]): Promise<void> {
  const batch: Batch = {
    accounts: new Map(),
    addresses: new Set(rows.flatMap(({ profile }) => keyOf(profile.email) ?? [])),
  };
  const seen = new Set<string>();
  for (let rest = rows; rest.length; ) rest = await importRound(step, rest, batch, seen);
}

/** Imports the rows that are ready. Returns those that wait for a name or an address which this round frees. */
async function importRound(step: Step, rows: IncomingUser[], batch: Batch, seen: Set<string>) {
  const { work, report, run, origin } = step;
  const { db } = work;
  const idOf = (user: IncomingUser) => user.id ?? derivedId(step, user);
  const { accounts, holders, usedIds } = await findAccounts(db, rows, idOf);
  if (!batch.accounts.size) batch.accounts = accounts;
  const waiting = waitingRows(accounts);
  const ready = rows.filter((row) => !waiting.has(row));
  const passwordChanges = await Promise.all(ready.map((row) => passwordChange(work.realm, row, accounts.get(row))));
  const fresh: (typeof users.$inferInsert)[] = [];
  const importedUsers: ImportedUser[] = [];
  const repeats: [id: string, row: IncomingUser][] = [];

  for (const [index, incoming] of ready.entries()) {
    const { label, profile } = incoming;
    const nameKey = keyOf(profile.userName) ?? "";
    const known = accounts.get(incoming);
    const id = known?.user.id ?? idOf(incoming);
    const isRepeat = seen.has(incoming.id ?? nameKey) || (known?.mark?.run === run && !incoming.isPasswordOnly);
    seen.add(incoming.id ?? nameKey);
    const emailHolder = holders.get(keyOf(profile.email) ?? "@") ?? id;
    const reasonToSkip = isRepeat
      ? "They stand in the export twice. The first counts."
      : known
        ? skipReason(known, origin)
        : skipReasonForNew();
    if (isRepeat) repeats.push([id, incoming]);
    if (reasonToSkip) {
      report.skip(KIND, { label, userId: known?.user.id }, reasonToSkip);
      continue;
    }
    const isNewPassword = passwordChanges[index] === "other";
    const verdict = known ? await matchPerson(step, incoming, known, { isNewPassword, batch }) : "same";
    if (verdict === "stranger") {
      const reason = incoming.id ? "Their ID is that of someone with another name and address." : NAME_IS_TAKEN;
      report.skip(KIND, label, reason);
      continue;
    }
    if (verdict === "disputed") {
      report.skip(KIND, { label, userId: id }, DISPUTED, await tryChange(work, id, { isActive: false }));
      continue;
    }
    if (verdict !== "same") await revokeAccess(work, id, incoming, verdict);
    if (emailHolder !== id && !(known && incoming.isPasswordOnly)) {
      incoming.remarks.push(
        leftOut("Another account has their email address, so they come without it.", profile.email ?? ""),
      );
      Object.assign(profile, { email: undefined, emailVerified: undefined });
    }
    for (const key of [nameKey, keyOf(profile.email)]) if (key && !holders.has(key)) holders.set(key, id);
    if (!known) fresh.push(rowOf(id, incoming));
    const before = snapshotOf(known);
    importedUsers.push({
      id,
      account: known?.user,
      passwordChange:
        passwordChanges[index] ??
        (verdict === "successor" && known?.password && !incoming.password ? "withdrawn" : undefined),
      incoming,
      before,
      after: {
        ...before,
        ...(!(known && incoming.isPasswordOnly) && { profile: { ...before.profile, ...stated(profile) } }),
      },
      isNew: !known,
      isChanged: false,
    });

    function skipReasonForNew(): string | undefined {
      if (usedIds.has(id)) return "Their account here has been erased, or something else has their id.";
      if (incoming.isPasswordOnly && !profile.email) return "There is a password, and no profile that it belongs to.";
      if ([profile.userName, profile.email].some((name) => hasInvisible(name ?? "")))
        return "Their user name or address has an invisible character, such as a zero-width space.";
      if (holders.has(nameKey)) return NAME_IS_TAKEN;
      return !incoming.id && emailHolder !== id ? "Another account has their email address." : undefined;
    }
  }

  await insertRows(
    db,
    principals,
    fresh.map(({ id }) => ({ id, type: "user" as const })),
  );
  await insertRows(db, users, fresh);
  await work.recordAll(
    fresh.map(({ id }) => ({ action: "user.created", target: { type: "user", id }, metadata: { source: "import" } })),
  );
  for (const imported of importedUsers) if (!imported.isNew) await syncProfile(work, imported);
  await importMembershipsAndLinks(step, importedUsers);

  const marks = importedUsers.map(({ id, after }) => ({ id, userId: id, origin, run, snapshot: { ...after } }));
  await insertRows(
    db,
    importMarks,
    marks,
    sql`on conflict (id) do update set run = excluded.run, snapshot = excluded.snapshot`,
  );
  for (const [id, row] of repeats) await rememberDuplicateName(step, id, row);
  for (const { id, incoming, isNew, isChanged } of importedUsers) {
    if (incoming.isPasswordOnly)
      report.count("passwords", !incoming.password ? "skipped" : isChanged ? "created" : "unchanged");
    if (isNew || !incoming.isPasswordOnly) report.count(KIND, isNew ? "created" : isChanged ? "updated" : "unchanged");
    report.note(KIND, { label: incoming.label, userId: id }, ...incoming.remarks);
  }
  return [...waiting];
}

/** Revokes the sessions and links that another person may hold. A successor's password is set or removed later, with the batch's. */
async function revokeAccess(
  work: Work,
  id: string,
  { remarks }: IncomingUser,
  verdict: keyof typeof REVOCATION_REMARKS,
): Promise<void> {
  await dropUserLinks(work.db, id);
  await signOutEverywhere(work.realm, work.db, work.caller, id, "password_changed");
  const refusal = verdict === "exposed" ? await tryChange(work, id, { isActive: false }) : undefined;
  remarks.push(changed(REVOCATION_REMARKS[verdict], refusal));
}

const stated = (profile: Profile) =>
  Object.fromEntries(Object.entries(profile).filter(([, value]) => value !== undefined));

/** An id derived from the user name, for a source without ids. A later import finds the user by it, even if renamed or erased here. */
function derivedId({ work, origin }: Step, { profile }: IncomingUser): string {
  const digest = work.realm.keyring.digest("import", `${origin}\0${keyOf(profile.userName)}`);
  return Buffer.from(digest, "base64url")
    .toString("hex")
    .replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-a$4-$5");
}

function skipReason({ user, mark }: ExistingAccount, origin: string): string | undefined {
  if (user.deletedAt) return "They were imported before, and have been deleted here since.";
  if (!mark) return "They have an account here that no import has made. It stays as it is.";
  return mark.origin === origin ? undefined : "They have an account here from another source. It stays as it is.";
}

function rowOf(
  id: string,
  { profile, createdAt, locale, isSelfRegistered = false }: IncomingUser,
): typeof users.$inferInsert {
  const { emailVerified, userName = "", attributes = {}, isActive = true, ...rest } = profile;
  return {
    ...rest,
    ...{ id, userName, attributes, isActive, userNameKey: foldCase(userName), emailKey: keyOf(rest.email) },
    emailVerifiedAt: emailVerified && rest.email ? new Date() : null,
    isSelfRegistered: isSelfRegistered && !emailVerified,
    locale: LOCALES.find((known) => locale?.startsWith(known)),
    createdAt: createdAt ?? new Date(),
  };
}

async function syncProfile(work: Work, imported: ImportedUser): Promise<void> {
  const { id, incoming, before, after } = imported;
  const { email, ...changes } = changesTo(before.profile ?? {}, after.profile ?? {}) ?? {};
  // A column that is new, or newly understood, must not enable someone who was disabled here.
  if (changes.isActive && before.profile?.isActive === undefined) delete changes.isActive;
  if (email === null) incoming.remarks.push(changed("Their address is gone at the source, and stays here."));
  if (!email && !Object.keys(changes).length) return;
  const current = await requireUser(work.db, id);
  // The source's `emailVerified` is about the source's address, which may no longer be the user's address here.
  const isSameAddress = email || current.emailKey === keyOf(after.profile?.email);
  const emailVerified =
    isSameAddress && (email || "emailVerified" in changes) ? after.profile?.emailVerified : undefined;
  // Apply `isActive` separately, so that a name conflict cannot keep a disabled user active.
  for (const patch of [
    { isActive: changes.isActive },
    { ...changes, isActive: undefined, email: email ?? undefined, emailVerified },
  ]) {
    const refusal = await tryChange(work, id, patch);
    imported.isChanged ||= !refusal;
    if (!refusal) continue;
    incoming.remarks.push(leftOut(`A change to their profile is refused. ${refusal}`));
    after.profile = before.profile;
  }
}

/** Returns why the change is refused, if it is. */
async function tryChange(work: Work, id: string, patch: Parameters<typeof changeUser>[2]): Promise<string | undefined> {
  try {
    await attempt(work.db, (db) => changeUser({ ...work, db }, id, patch));
    return undefined;
  } catch (error) {
    const { status, message } = toAppError(error);
    if (status >= 500) throw error;
    return message;
  }
}
