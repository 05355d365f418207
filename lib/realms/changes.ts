import { broadcast } from "@/lib/platform/broadcast";
import { processWide } from "@/lib/platform/process-wide";

export const CHANNEL = "gjallar_realm_changed";
export const EVERYTHING = "*";
/** Message prefix: the realm has new events, deliveries or job runs, and nothing else has changed. */
export const EVENTS = "events ";

/** Message prefix: the realm may have new mail or logout notices. */
export const OUTBOX = "outbox ";

/** Whether the message announces a change to a realm or to the registry. */
export const isChange = (message: string) => !message.startsWith(EVENTS) && !message.startsWith(OUTBOX);

const watchers = processWide("realm watchers", () => new Set<(message: string) => void>());
const outboxWatchers = processWide("outbox watchers", () => new Set<(realmId: string) => void>());

export const announceEvents = (realmId: string) => broadcast(CHANNEL, EVENTS + realmId);

/** A process that runs the outbox senders wakes them itself. A CLI command notifies the nodes instead. */
export async function announceOutbox(realmId: string): Promise<void> {
  if (outboxWatchers.size) tellWatchers(OUTBOX + realmId);
  else await broadcast(CHANNEL, OUTBOX + realmId);
}

export function tellWatchers(message: string): void {
  if (message.startsWith(OUTBOX)) for (const watcher of outboxWatchers) watcher(message.slice(OUTBOX.length));
  else for (const watcher of watchers) watcher(message);
}

function watch(watcher: (message: string) => void): () => void {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

/** Calls `listener` after each change to the realm or to the registry. Returns the function that unsubscribes. */
export const onRealmChange = (realmId: string, listener: () => void) =>
  watch((message) => (message === realmId || message === EVERYTHING) && listener());

export const onAnyRealmChange = (listener: (realmId: string) => void) =>
  watch((message) => message !== EVERYTHING && isChange(message) && listener(message));

export const onNewEvents = (realmId: string, listener: () => void) =>
  watch((message) => message === EVENTS + realmId && listener());

export function onOutboxChange(listener: (realmId: string) => void): () => void {
  outboxWatchers.add(listener);
  return () => outboxWatchers.delete(listener);
}
