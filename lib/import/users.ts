import { sql } from "drizzle-orm";
import { importMarks } from "@/db/realm/imports";
import { principals, users } from "@/db/realm/principals";
import { insertRows } from "@/db/rows";
import { hasInvisible } from "@/lib/directory/look-alikes";
import { dropUserLinks } from "@/lib/directory/users/links";
import { LOCALES } from "@/lib/i18n/locale";
import type { Work } from "@/lib/operations/work";
import { foldCase } from "@/lib/platform/validation";
import { signOutEverywhere } from "@/lib/sessions/end";
import { traceCorrections } from "./corrections";
import { type ExistingAccount, findAccounts, keyOf, snapshotOf, waitingRows } from "./existing-accounts";
import { reportChanges } from "./field-changes";
import type { ImportedUser } from "./imported-user";
import { importMembershipsAndLinks } from "./memberships-and-links";
import { passwordChange } from "./passwords";
import { profileAfter, syncProfile, tryChange } from "./profile";
import { changed, leftOut, type Remark, warning } from "./report";
import { type Batch, matchPerson, rememberDuplicateName } from "./same-person";
import type { IncomingUser, Step } from "./source";
import type { Twins } from "./twins";

const KIND = "users";

const NAME_IS_TAKEN = "Another account has their user name.";

const ID_IS_TAKEN =
  "Their ID is that of someone with another name and address. If that account is theirs, first give it their name and address here. " +
  "If not, give the row another ID.";

const LIKELY_TWIN =
  "They get a new account, and another may be theirs already. " +
  "To keep only that one, give it the row's user name and address before importing, or delete one afterwards.";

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
  const { work, report, run, origin, sheet } = step;
  const { db } = work;
  const found = await findAccounts(step, rows);
  await traceCorrections(step, found);
  const { accounts, holders, named, usedIds, idOf, aliasFor } = found;
  if (!batch.accounts.size) batch.accounts = accounts;
  const waiting = waitingRows(accounts);
  const ready = rows.filter((row) => !waiting.has(row));
  const passwordChanges = await Promise.all(ready.map((row) => passwordChange(work.realm, row, accounts.get(row))));
  const fresh: (typeof users.$inferInsert)[] = [];
  const importedUsers: ImportedUser[] = [];
  const written = new Set<string>();
  const repeats: [id: string, row: IncomingUser][] = [];

  for (const [index, incoming] of ready.entries()) {
    const { label, profile } = incoming;
    const nameKey = keyOf(profile.userName) ?? "";
    const known = accounts.get(incoming);
    const id = known?.user.id ?? idOf(incoming);
    const isRepeat =
      seen.has(incoming.id ?? nameKey) || written.has(id) || (known?.mark?.run === run && !incoming.isPasswordOnly);
    seen.add(incoming.id ?? nameKey);
    const emailHolder = holders.get(keyOf(profile.email) ?? "@") ?? id;
    const reasonToSkip = isRepeat
      ? "They stand in the export twice. The first counts."
      : known
        ? skipReason(known, origin)
        : skipReasonForNew();
    if (isRepeat) repeats.push([id, incoming]);
    const refusal = reasonToSkip ? leftOut(reasonToSkip) : known ? undefined : conflict();
    if (refusal) {
      report.count(KIND, "skipped");
      report.note(KIND, { label, userId: known?.user.id }, refusal);
      continue;
    }
    const isNewPassword = passwordChanges[index] === "other";
    const verdict = known ? await matchPerson(step, incoming, known, { isNewPassword, batch }) : "same";
    if (verdict === "stranger") {
      report.count(KIND, "skipped");
      report.note(KIND, label, {
        ...leftOut(incoming.id ? ID_IS_TAKEN : NAME_IS_TAKEN, known?.user.userName),
        otherId: id,
      });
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
    written.add(id);
    if (known?.isTraced) sheet?.twins.claim(id);
    if (!known && sheet) flagTwin(sheet.twins, id, incoming);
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
        ...(!(known && incoming.isPasswordOnly) && { profile: profileAfter(before.profile, incoming) }),
      },
      isNew: !known,
      isChanged: false,
    });

    function skipReasonForNew(): string | undefined {
      if (usedIds.has(id)) return "Their account here has been erased, or something else has their id.";
      if (incoming.isPasswordOnly && !profile.email) return "There is a password, and no profile that it belongs to.";
      if ([profile.userName, profile.email].some((name) => hasInvisible(name ?? "")))
        return "Their user name or address has an invisible character, such as a zero-width space.";
      return undefined;
    }

    function conflict(): Remark | undefined {
      const nameHolder = holders.get(nameKey);
      if (nameHolder) return conflictWith(named.get(nameHolder), incoming, origin, NAME_IS_TAKEN);
      if (incoming.id || emailHolder === id) return undefined;
      return conflictWith(named.get(emailHolder), incoming, origin, "Another account has their email address.");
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
  for (const imported of importedUsers) if (!imported.isNew) await syncProfile(step, imported);
  await importMembershipsAndLinks(step, importedUsers);

  const marks = importedUsers.map(({ id, after }) => ({ id, userId: id, origin, run, snapshot: { ...after } }));
  const aliases = importedUsers.flatMap(({ id, incoming }) => aliasFor(incoming, id));
  await insertRows(
    db,
    importMarks,
    [...marks, ...aliases],
    sql`on conflict (id) do update set run = excluded.run, snapshot = excluded.snapshot`,
  );
  for (const [id, row] of repeats) await rememberDuplicateName(step, id, row);
  await reportChanges(step, importedUsers);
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

/** Why the row's user name or address cannot be that of a new account. */
function conflictWith(
  holder: ExistingAccount | undefined,
  { id }: IncomingUser,
  origin: string,
  reason: string,
): Remark {
  const hasOtherId = id && origin === "csv" && holder?.mark?.origin === origin;
  const advice = hasOtherId
    ? " If it is theirs, give the row that account's ID or none, since an ID cannot change."
    : "";
  return { ...leftOut(reason + advice, holder?.user.userName), otherId: holder?.user.id };
}

/** Warns of an account that may belong to the same person as this new one. */
function flagTwin(twins: Twins, id: string, { profile, remarks }: IncomingUser): void {
  const [twin] = twins.of(profile);
  const names = [...new Set([twin?.userName, twin?.email])].filter(Boolean).join(", ");
  if (twin) remarks.push({ ...warning(LIKELY_TWIN, names), otherId: twin.id });
  twins.add(id, profile, true);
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
