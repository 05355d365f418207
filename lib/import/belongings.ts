import { and, eq } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import { insertRows } from "@/db/insert-rows";
import { externalIdentities } from "@/db/realm/credentials";
import { groupMembers } from "@/db/realm/principals";
import { join, leave } from "@/lib/directory/groups/membership";
import { feedScripts, type Identity, isIdentity } from "@/lib/directory/users/identities";
import type { Work } from "@/lib/operations/work";
import type { Arrived } from "./arrivals";
import { compare, recordFor, unclaimed } from "./arrivals";
import { barredGroups, withholdArrivals } from "./authority";
import { bringAuthenticators, bringPasskeys } from "./credentials";
import { bringPasswords } from "./passwords";
import { leftOut } from "./report";
import type { Step } from "./source";

/** Credentials, identities and groups: only what is new or gone at the source, so that nothing which was removed here comes back. */
export async function bringBelongings(step: Step, arrivals: Arrived[]): Promise<void> {
  const { work } = step;
  const whole = arrivals.filter(({ incoming }) => !incoming.isAddition);
  await bringPasswords(work, arrivals);
  await bringAuthenticators(work, whole);
  await bringPasskeys(work, whole);
  await bringIdentities(work, whole);
  await bringGroups(step, whole);
  await withholdArrivals(step, arrivals);
}

async function bringIdentities(work: Work, arrivals: Arrived[]): Promise<void> {
  const { db } = work;
  const keyOf = ({ provider, issuer, subject }: Pick<Identity, "provider" | "issuer" | "subject">) =>
    JSON.stringify([provider, issuer, subject]);
  const { added, gone } = compare(arrivals, "identities", (user) => user.identities, keyOf);
  for (const { arrival, key } of gone) {
    const [provider, issuer, subject] = JSON.parse(key);
    await db
      .delete(externalIdentities)
      .where(and(isIdentity({ provider, issuer, subject }), eq(externalIdentities.userId, arrival.id)));
    await feedScripts(work, arrival.id);
  }
  const isWanted = and(
    ...(["provider", "issuer", "subject"] as const).map((part) =>
      isAmong(externalIdentities[part], [...new Set(added.map(({ item }) => item[part]))]),
    ),
  );
  const held = added.length ? await db.select().from(externalIdentities).where(isWanted) : [];
  const fresh = unclaimed(
    added,
    held.map((row) => [keyOf(row), row.userId]),
    "An identity of theirs at a provider is another account's here.",
  );
  await insertRows(
    db,
    externalIdentities,
    fresh.map(({ arrival, item }) => ({ ...item, userId: arrival.id })),
  );
  await recordFor(
    work,
    "identity.linked",
    fresh.map(({ arrival }) => arrival),
  );
  await recordFor(
    work,
    "identity.unlinked",
    gone.map(({ arrival }) => arrival),
  );
}

async function bringGroups(step: Step, arrivals: Arrived[]): Promise<void> {
  const { work } = step;
  const { db } = work;
  const barred = await barredGroups(
    step,
    arrivals.flatMap(({ incoming }) => incoming.groupIds ?? []),
  );
  for (const { incoming, before } of arrivals) {
    const isBarred = (id: string) => barred.includes(id) && !before.groups?.includes(id);
    if (incoming.groupIds?.some(isBarred))
      incoming.remarks.push(
        leftOut(
          "One of their groups has a role in the console or is protected, so they do not join it. Add them by hand.",
        ),
      );
    incoming.groupIds = incoming.groupIds?.filter((id) => !isBarred(id));
  }
  const { added, gone } = compare(
    arrivals,
    "groups",
    (user) => user.groupIds,
    (id) => id,
  );
  for (const { arrival, key } of gone) await leave(work, key, arrival.id);
  for (const { arrival, key } of added) if (!arrival.isNew) await join(work, key, arrival.id);
  await insertRows(
    db,
    groupMembers,
    added.flatMap(({ arrival, key }) => (arrival.isNew ? { groupId: key, principalId: arrival.id } : [])),
  );
}
