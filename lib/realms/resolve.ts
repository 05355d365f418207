import { randomUUID } from "node:crypto";
import { LRUCache } from "lru-cache";
import { broadcast, subscribe } from "@/lib/platform/broadcast";
import { AppError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { appAtHost } from "./apps";
import { CHANNEL, EVERYTHING, isChange, OUTBOX, tellWatchers } from "./changes";
import { hostnameOf, splitLabel } from "./hosts";
import { openRealm } from "./open";
import type { Realm } from "./realm";
import { entryForHostname, entryForId, entryForSlug, type RealmEntry } from "./registry";

/** Before a realm's id and a number: a change to it begins, or has ended. */
const [BEGINS, ENDS] = ["begins ", "ends "];

/** How soon a change shows whose process has died between committing and announcing it. */
const DOUBT_MS = 500;
const LONGEST_DOUBT_MS = 60_000;

/** For what passes by itself, such as a retired key's time. */
const MAX_AGE_MS = 15 * 60_000;

const cache = processWide("realm cache", () => ({
  isListening: false,
  generation: 0,
  /** The changes that have begun, with the timers that empty the cache until they end. */
  doubts: new Map<string, NodeJS.Timeout>(),
  entries: new LRUCache<string, Promise<RealmEntry | undefined>>({ max: 10_000, ttl: MAX_AGE_MS }),
  /** Apart, since strangers can make up any number. */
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
 * A change commits in the realm's database and is announced in the master. So it is also announced before: until they hear of
 * its end, the nodes keep the realm only for moments.
 */
export async function whileChanging<T>(
  realmId: string,
  change: () => Promise<T>,
  hasChanged: () => boolean,
): Promise<T> {
  const name = `${realmId} ${randomUUID()}`;
  await broadcast(CHANNEL, BEGINS + name);
  try {
    return await change();
  } finally {
    if (hasChanged()) forget(realmId);
    await broadcast(CHANNEL, ...(hasChanged() ? [realmId] : []), ENDS + name).catch((err) =>
      log().warn({ err }, "The end of a change was not announced"),
    );
  }
}

function doubt(name: string): void {
  const until = Date.now() + LONGEST_DOUBT_MS;
  const timer = setInterval(() => {
    const [realmId = ""] = name.split(" ");
    forget(realmId);
    if (Date.now() < until) return;
    settle(name);
    tellWatchers(OUTBOX + realmId);
  }, DOUBT_MS);
  cache.doubts.set(name, timer.unref());
}

function settle(name: string): void {
  clearInterval(cache.doubts.get(name));
  cache.doubts.delete(name);
}

/** Nothing is cached while changes cannot be heard. Returns the function that stops listening. */
export function listenForChanges(): Promise<() => Promise<void>> {
  return subscribe(CHANNEL, {
    onMessage(message) {
      if (message.startsWith(BEGINS)) return doubt(message.slice(BEGINS.length));
      if (message.startsWith(ENDS)) return settle(message.slice(ENDS.length));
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
