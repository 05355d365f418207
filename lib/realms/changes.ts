import { broadcast } from "@/lib/platform/broadcast";
import { processWide } from "@/lib/platform/process-wide";

export const CHANNEL = "gjallar_realm_changed";
export const EVERYTHING = "*";
/** Before a realm's id: it has new events, deliveries or job runs, and nothing else has changed. */
export const EVENTS = "events ";

const watchers = processWide("realm watchers", () => new Set<(message: string) => void>());

export const announceEvents = (realmId: string) => broadcast(CHANNEL, EVENTS + realmId);

export function tellWatchers(message: string): void {
  for (const watcher of watchers) watcher(message);
}

function watch(watcher: (message: string) => void): () => void {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

/** Calls `listener` after each change to the realm or to the registry. Returns the function that unsubscribes. */
export const onRealmChange = (realmId: string, listener: () => void) =>
  watch((message) => (message === realmId || message === EVERYTHING) && listener());

export const onAnyRealmChange = (listener: (realmId: string) => void) =>
  watch((message) => message !== EVERYTHING && !message.startsWith(EVENTS) && listener(message));

export const onNewEvents = (realmId: string, listener: () => void) =>
  watch((message) => message === EVENTS + realmId && listener());
