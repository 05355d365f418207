import { processWide } from "./process-wide";

const listeners = processWide("draining", () => new Set<() => void>());

/** Calls `listener` at shutdown, to end responses that would otherwise hold it up. Returns the function that unsubscribes. */
export function onDraining(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function announceDraining(): void {
  for (const listener of listeners) listener();
}
