import type { EventAction } from "@/lib/audit/catalog";
import type { Work } from "@/lib/operations/work";
import { leftOut } from "./report";
import type { IncomingUser, Profile } from "./source";

/** What the last import gave a user. Credentials stand in it as digests. */
export interface Snapshot {
  profile?: Profile;
  password?: { digest: string; setAt: number };
  authenticator?: { digest: string; setAt: number };
  passkeys?: string[];
  identities?: string[];
  groups?: string[];
}

export interface Arrived {
  id: string;
  incoming: IncomingUser;
  before: Snapshot;
  after: Snapshot;
  isNew: boolean;
  isChanged: boolean;
}

/** Events for those who had an account before this run. For a new one, `user.created` says it all. */
export const recordFor = (work: Work, action: EventAction, arrivals: Arrived[]) =>
  work.recordAll(
    arrivals.flatMap(({ id, isNew }) =>
      isNew ? [] : { action, target: { type: "user", id }, metadata: { source: "import" } },
    ),
  );

/** Sorts the entries of one of the snapshot's lists into those that are new at the source and those that are gone. */
export function compare<Item>(
  arrivals: Arrived[],
  list: "passkeys" | "identities" | "groups",
  itemsOf: (user: IncomingUser) => Item[] | undefined,
  keyOf: (item: Item) => string,
) {
  const added: { arrival: Arrived; item: Item; key: string }[] = [];
  const gone: { arrival: Arrived; key: string }[] = [];
  for (const arrival of arrivals) {
    const given = itemsOf(arrival.incoming);
    if (!given) continue;
    const [had, has] = [new Set(arrival.before[list]), new Map(given.map((item) => [keyOf(item), item]))];
    for (const [key, item] of has) if (!had.delete(key)) added.push({ arrival, item, key });
    const isWhole = list !== "passkeys" || arrival.incoming.hasAllPasskeys;
    if (isWhole) for (const key of had) gone.push({ arrival, key });
    const keys = [...has.keys(), ...(isWhole ? [] : had)];
    arrival.after[list] = keys.length ? keys : undefined;
  }
  for (const { arrival } of [...added, ...gone]) arrival.isChanged = true;
  return { added, gone };
}

/** Those whose key nobody else has, here or earlier in the batch. */
export function unclaimed<Entry extends { arrival: Arrived; key: string }>(
  added: Entry[],
  held: [key: string, userId: string][],
  reason: string,
): Entry[] {
  const holders = new Map(held);
  return added.filter(({ arrival, key }) => {
    const holder = holders.get(key);
    if (holder && holder !== arrival.id) arrival.incoming.remarks.push(leftOut(reason));
    return !holder && holders.set(key, arrival.id);
  });
}
