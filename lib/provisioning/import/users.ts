import { and, eq, isNotNull, type SQL, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import { attempt, type Database } from "@/db/database";
import { insertRows } from "@/db/insert-rows";
import { importMarks } from "@/db/realm/imports";
import { principals, users } from "@/db/realm/principals";
import { changeUser } from "@/lib/directory/users/update";
import { isPresent, requireUser, type User } from "@/lib/directory/users/user";
import { changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { toAppError } from "@/lib/platform/errors";
import { LOCALES } from "@/lib/platform/i18n/locale";
import { foldCase } from "@/lib/platform/validation";
import type { Arrived, Snapshot } from "./arrivals";
import { bringBelongings } from "./belongings";
import { changed, leftOut } from "./report";
import type { IncomingUser, Profile, Step } from "./source";

const KIND = "users";

type Known = { user: User; mark: typeof importMarks.$inferSelect | null };

const keyOf = (name: string | null | undefined) => (name ? foldCase(name) : undefined);

/** Who holds the ids and names that a batch wants. It is kept up to date as the batch is gone through. */
async function lookUp(db: Database, batch: IncomingUser[], idOf: (user: IncomingUser) => string) {
  const ids = batch.map(idOf);
  const keys = batch.flatMap(({ profile }) => [keyOf(profile.userName), keyOf(profile.email)]);
  const select = (which: SQL | undefined) =>
    db
      .select({ user: users, mark: importMarks })
      .from(users)
      .leftJoin(importMarks, eq(importMarks.id, users.id))
      .where(which);
  const named = [
    ...(await select(and(isAmong(users.userNameKey, keys), isPresent))),
    ...(await select(and(isAmong(users.emailKey, keys), isPresent))),
  ];
  const binned = batch.some(({ id }) => !id)
    ? await select(and(isNotNull(users.deletedAt), isAmong(users.userNameKey, keys), isNotNull(importMarks.id)))
    : [];
  return {
    byId: new Map((await select(isAmong(users.id, ids))).map((known) => [known.user.id, known])),
    byName: new Map([...binned, ...named].map((known) => [known.user.userNameKey, known])),
    holders: new Map(
      named.flatMap(({ user }) => [user.userNameKey, user.emailKey].map((key) => [key ?? "", user.id] as const)),
    ),
    usedIds: new Set((await db.select().from(principals).where(isAmong(principals.id, ids))).map(({ id }) => id)),
  };
}

/** A batch of users in a fixed number of statements, but for those whose profile has changed since the last import. */
export async function bringUsers(step: Step, batch: IncomingUser[]): Promise<void> {
  const { work, report, run, origin } = step;
  const { db } = work;
  const idOf = (user: IncomingUser) => user.id ?? derivedId(step, user);
  const { byId, byName, holders, usedIds } = await lookUp(db, batch, idOf);
  const fresh: (typeof users.$inferInsert)[] = [];
  const arrivals: Arrived[] = [];
  const seen = new Set<string>();

  for (const incoming of batch) {
    const { label, profile } = incoming;
    const nameKey = keyOf(profile.userName) ?? "";
    const known = byId.get(idOf(incoming)) ?? (incoming.id ? undefined : byName.get(nameKey));
    const id = known?.user.id ?? idOf(incoming);
    const isRepeat = seen.has(incoming.id ?? nameKey) || (known?.mark?.run === run && !incoming.isAddition);
    seen.add(incoming.id ?? nameKey);
    const emailHolder = holders.get(keyOf(profile.email) ?? "@") ?? id;
    const obstacle = isRepeat
      ? "They stand in the export twice. The first counts."
      : known
        ? obstacleTo(known, incoming, origin)
        : obstacleToNew();
    if (obstacle) {
      report.skip(KIND, { label, userId: known?.user.id }, obstacle);
      continue;
    }
    if (emailHolder !== id && !(known && incoming.isAddition)) {
      incoming.remarks.push(
        leftOut("Another account has their email address, so they come without it.", profile.email ?? ""),
      );
      Object.assign(profile, { email: undefined, emailVerified: undefined });
    }
    for (const key of [nameKey, keyOf(profile.email)]) if (key && !holders.has(key)) holders.set(key, id);
    if (!known) fresh.push(rowOf(id, incoming));
    const before = (known?.mark?.snapshot ?? {}) as Snapshot;
    arrivals.push({
      id,
      incoming,
      before,
      after: {
        ...before,
        ...(!(known && incoming.isAddition) && { profile: { ...before.profile, ...stated(profile) } }),
      },
      isNew: !known,
      isChanged: false,
    });

    function obstacleToNew(): string | undefined {
      if (usedIds.has(id)) return "Their account here has been erased, or something else has their id.";
      if (incoming.isAddition && !profile.email) return "There is a password, and no profile that it belongs to.";
      if (holders.has(nameKey)) return "Another account has their user name.";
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
  for (const arrival of arrivals) if (!arrival.isNew) await passOnProfile(work, arrival);
  await bringBelongings(step, arrivals);

  const marks = arrivals.map(({ id, after }) => ({ id, userId: id, origin, run, snapshot: { ...after } }));
  await insertRows(
    db,
    importMarks,
    marks,
    sql`on conflict (id) do update set run = excluded.run, snapshot = excluded.snapshot`,
  );
  for (const { id, incoming, isNew, isChanged } of arrivals) {
    if (incoming.isAddition)
      report.count("passwords", !incoming.password ? "skipped" : isChanged ? "created" : "unchanged");
    if (isNew || !incoming.isAddition) report.count(KIND, isNew ? "created" : isChanged ? "updated" : "unchanged");
    report.note(KIND, { label: incoming.label, userId: id }, ...incoming.remarks);
  }
}

const stated = (profile: Profile) =>
  Object.fromEntries(Object.entries(profile).filter(([, value]) => value !== undefined));

/** For someone whom the source knows only by name: a later import finds them by it, though they are renamed or erased here. */
function derivedId({ work, origin }: Step, { profile }: IncomingUser): string {
  const digest = work.realm.keyring.digest("import", `${origin}\0${keyOf(profile.userName)}`);
  return Buffer.from(digest, "base64url")
    .toString("hex")
    .replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-a$4-$5");
}

function obstacleTo({ user, mark }: Known, { profile }: IncomingUser, origin: string): string | undefined {
  if (user.deletedAt) return "They were imported before, and have been deleted here since.";
  if (!mark) return "They have an account here that no import has made. It stays as it is.";
  if (mark.origin !== origin) return "They have an account here from another source. It stays as it is.";
  // Two sheets may both number their rows from 1.
  const before = (mark.snapshot as Snapshot).profile;
  const isSame = (field: "userName" | "email") => profile[field] && keyOf(profile[field]) === keyOf(before?.[field]);
  return origin === "csv" && !isSame("userName") && !isSame("email")
    ? "Their ID is that of someone with another name and address."
    : undefined;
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

async function passOnProfile(work: Work, arrival: Arrived): Promise<void> {
  const { id, incoming, before, after } = arrival;
  const { email, ...changes } = changesTo(before.profile ?? {}, after.profile ?? {}) ?? {};
  if (email === null) incoming.remarks.push(changed("Their address is gone at the source, and stays here."));
  if (!email && !Object.keys(changes).length) return;
  const current = await requireUser(work.db, id);
  // The source's word on verification is about its own address, which may no longer be theirs here.
  const isSameAddress = email || current.emailKey === keyOf(after.profile?.email);
  const emailVerified =
    isSameAddress && (email || "emailVerified" in changes) ? after.profile?.emailVerified : undefined;
  // Each on its own, so that a name which is taken does not keep someone who was disabled in.
  for (const patch of [
    { isActive: changes.isActive },
    { ...changes, isActive: undefined, email: email ?? undefined, emailVerified },
  ]) {
    try {
      await attempt(work.db, (db) => changeUser({ ...work, db, afterCommit: () => {} }, id, patch));
      arrival.isChanged = true;
    } catch (error) {
      const { status, message } = toAppError(error);
      if (status >= 500) throw error;
      incoming.remarks.push(leftOut(`A change to their profile is refused. ${message}`));
      after.profile = before.profile;
    }
  }
}
