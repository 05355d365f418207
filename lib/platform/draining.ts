import { processWide } from "./process-wide";

const listeners = processWide("draining", () => new Set<() => void>());

/** For replies that would otherwise never end, and hold up a shutdown. Returns the function that unsubscribes. */
export function onDraining(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function announceDraining(): void {
  for (const listener of listeners) listener();
}
