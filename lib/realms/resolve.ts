import { randomUUID } from "node:crypto";
import { LRUCache } from "lru-cache";
import { broadcast, subscribe } from "@/lib/platform/broadcast";
import { AppError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { appAtHost } from "./apps";
import { SNAPSHOT_TABLES } from "./cache";
import { CHANNEL, EVERYTHING, isChange, OUTBOX, tellWatchers } from "./changes";
import { hostnameOf, splitLabel } from "./hosts";
import { openRealm } from "./open";
import type { Realm } from "./realm";
import { entryForHostname, entryForId, entryForSlug, type RealmEntry } from "./registry";

/** Before a realm's id and a change's id. After `ENDS`, a change that has committed adds the cached tables that it wrote. */
const [BEGINS, ENDS] = ["begins ", "ends "];

/** How soon a change shows whose process has died between committing and announcing it. */
const PENDING_CHANGE_MS = 500;
const LONGEST_PENDING_MS = 60_000;

/** Some things expire without a write, such as a retired key. */
const MAX_AGE_MS = 15 * 60_000;

const cache = processWide("realm cache", () => ({
  isListening: false,
  generation: 0,
  /** The changes that have begun, with the timers that empty the cache until they end. */
  pendingChanges: new Map<string, NodeJS.Timeout>(),
  entries: new LRUCache<string, Promise<RealmEntry | undefined>>({ max: 10_000, ttl: MAX_AGE_MS }),
  /** Kept apart from `entries`, since strangers can make up any number of hosts. */
  unknownHosts: new LRUCache<string, true>({ max: 2000, ttl: MAX_AGE_MS }),
  realms: new LRUCache<string, Promise<Realm>>({ max: 2000, ttl: MAX_AGE_MS }),
}));

/** The realm that answers on a `Host` header, if any: on one of its domains, or else on the subdomain of one of its apps. */
export async function realmForHost(host: string): Promise<Realm | undefined> {
  const hostname = hostnameOf(host) ?? "";
  const realm = await realmForDomain(hostname);
  if (realm) return realm;
  const parent = await realmForDomain(splitLabel(hostname).parent);
  return parent && appAtHost(parent, hostname) ? parent : undefined;
}

async function realmForDomain(hostname: string): Promise<Realm | undefined> {
  const { generation } = cache;
  if (!hostname || cache.unknownHosts.has(hostname)) return undefined;
  const entry = await cached(cache.entries, hostname, () => entryForHostname(hostname));
  if (!entry) {
    if (generation === cache.generation && cache.entries.delete(hostname)) cache.unknownHosts.set(hostname, true);
    return undefined;
  }
  // If the registry has changed in the meantime, this entry may be the old one.
  return generation === cache.generation ? cached(cache.realms, entry.id, () => openRealm(entry)) : openRealm(entry);
}

/** Inactive ones too, but none that is deleted. */
export async function realmById(id: string): Promise<Realm | undefined> {
  const known = cache.realms.get(id);
  if (known) return known;
  const { generation } = cache;
  const entry = await entryForId(id);
  if (!entry || entry.deletedAt) return undefined;
  return generation === cache.generation ? cached(cache.realms, id, () => openRealm(entry)) : openRealm(entry);
}

export async function realmBySlug(slug: string): Promise<Realm> {
  const entry = await entryForSlug(slug);
  if (!entry) throw new AppError("not_found", `There is no realm "${slug}".`);
  return openRealm(entry);
}

/** Call after a commit that changed a realm, or without an id when domains or the set of realms changed. */
export async function announceChange(realmId = EVERYTHING): Promise<void> {
  forget(realmId);
  await broadcast(CHANNEL, realmId);
}

/**
 * A change commits in the realm's database and is announced in the master, so a crash can come between the two. It is therefore
 * announced beforehand too, and the nodes keep dropping the realm until they hear of its end.
 * `tablesWritten` gives undefined if nothing was changed.
 */
export async function whileChanging<T>(
  realmId: string,
  change: () => Promise<T>,
  tablesWritten: () => string | undefined,
): Promise<T> {
  const name = `${realmId} ${randomUUID()}`;
  await broadcast(CHANNEL, BEGINS + name);
  try {
    return await change();
  } finally {
    const tables = tablesWritten();
    if (tables) forgetTables(realmId, tables.split(","));
    await broadcast(CHANNEL, ENDS + name + (tables === undefined ? "" : ` ${tables}`)).catch((err) =>
      log().warn({ err }, "The end of a change was not announced"),
    );
  }
}

function onChangeBegun([realmId = "", changeId = ""]: string[]): void {
  const until = Date.now() + LONGEST_PENDING_MS;
  const timer = setInterval(() => {
    forget(realmId);
    if (Date.now() < until) return;
    onChangeEnded([realmId, changeId]);
    tellWatchers(OUTBOX + realmId);
  }, PENDING_CHANGE_MS);
  cache.pendingChanges.set(changeId, timer.unref());
}

function onChangeEnded([realmId = "", changeId = "", tables]: string[]): void {
  clearInterval(cache.pendingChanges.get(changeId));
  cache.pendingChanges.delete(changeId);
  if (tables) forgetTables(realmId, tables.split(","));
  if (tables !== undefined) tellWatchers(realmId);
}

function forgetTables(realmId: string, tables: string[]): void {
  if (tables.some((table) => SNAPSHOT_TABLES.includes(table))) forget(realmId);
  const known = cache.realms.peek(realmId);
  if (!known) return;
  const next = known.then((realm) => ({ ...realm, cache: realm.cache.without(tables) }));
  cache.realms.set(realmId, next, { noUpdateTTL: true });
  next.catch(() => forget(realmId));
}

/** Nothing is cached while changes cannot be heard. Returns the function that stops listening. */
export function listenForChanges(): Promise<() => Promise<void>> {
  return subscribe(CHANNEL, {
    onMessage(message) {
      if (message.startsWith(BEGINS)) return onChangeBegun(message.split(" ").slice(1));
      if (message.startsWith(ENDS)) return onChangeEnded(message.split(" ").slice(1));
      if (isChange(message)) forget(message);
      tellWatchers(message);
    },
    onHearingChange(isHearing) {
      cache.isListening = isHearing;
      forget(EVERYTHING);
    },
  });
}

function forget(realmId: string): void {
  if (realmId === EVERYTHING) {
    cache.generation++;
    cache.entries.clear();
    cache.unknownHosts.clear();
    cache.realms.clear();
  } else {
    cache.realms.delete(realmId);
  }
}

/** Holds the promise, so that parallel requests share one load and a load that a change overtakes is not kept. */
function cached<T>(store: LRUCache<string, Promise<T>>, key: string, load: () => Promise<T>): Promise<T> {
  const known = store.get(key);
  if (known) return known;
  const value = load();
  if (cache.isListening) store.set(key, value);
  value.catch(() => store.delete(key));
  return value;
}
