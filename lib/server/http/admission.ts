import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { AppError } from "@/lib/platform/errors";
import { processWide } from "@/lib/platform/process-wide";

const MAX_IN_A_REALM = 500;
const MAX_IN_ALL = 2000;
const MAX_PIPELINED = 32;

const inFlight = processWide("requests in flight", () => ({ byRealm: new Map<string, number>(), total: 0 }));

export const requestsInFlight = () => inFlight.total;

function count(realmId: string, change: number): void {
  const now = (inFlight.byRealm.get(realmId) ?? 0) + change;
  if (now) inFlight.byRealm.set(realmId, now);
  else inFlight.byRealm.delete(realmId);
  inFlight.total += change;
}

/** One for all: under a flood, making an error for each would be work too. */
const OVERLOADED = new AppError("unavailable", "There are too many requests at once. Try again shortly.", {
  headers: { "retry-after": "1" },
});

/** For a request that has been counted: at once, and again when its body has arrived. */
export function assertRoom(realmId: string): void {
  if (inFlight.total > MAX_IN_ALL || (inFlight.byRealm.get(realmId) ?? 0) > MAX_IN_A_REALM) throw OVERLOADED;
}

/**
 * Counts a request until the returned function is first called. That bounds every queue behind it: for connections, for hashing
 * and for signing. One with a body counts once that has arrived, or a few slow senders could close a realm.
 */
export function admit(realmId: string, req: IncomingMessage): () => void {
  let state: "waiting" | "counted" | "left" = "waiting";
  function begin(): void {
    if (state !== "waiting") return;
    state = "counted";
    count(realmId, 1);
  }
  const hasBody = Number(req.headers["content-length"]) > 0 || req.headers["transfer-encoding"];
  if (hasBody && req.method !== "GET" && req.method !== "HEAD") req.once("end", begin);
  else begin();
  return () => {
    if (state === "counted") count(realmId, -1);
    state = "left";
  };
}

const MB = 2 ** 20;
const LARGE_BODIES = { from: 64 * 1024, inARealm: 64 * MB, inAll: 96 * MB };

const largeBodies = processWide("large bodies in flight", () => new Set<{ realmId: string; length: number }>());

/** A body stays on the heap while its request waits for the database, so few large ones are served at once. */
export function withRoomForBody<T>(
  realmId: string,
  { length }: { length: number },
  serve: () => Promise<T>,
): Promise<T> {
  if (length <= LARGE_BODIES.from) return serve();
  const sizeOf = (bodies: { length: number }[]) => bodies.reduce((sum, body) => sum + body.length, length);
  const all = [...largeBodies];
  if (sizeOf(all) > LARGE_BODIES.inAll) throw OVERLOADED;
  if (sizeOf(all.filter((body) => body.realmId === realmId)) > LARGE_BODIES.inARealm) throw OVERLOADED;
  const held = { realmId, length };
  largeBodies.add(held);
  return serve().finally(() => largeBodies.delete(held));
}

const pipelined = new WeakMap<Socket, number>();

/** A request that is pipelined behind another waits its turn. If the caller hangs up that never comes, and Next would wait for ever. */
export function turnOf({ socket }: IncomingMessage, res: ServerResponse): Promise<void> {
  const change = (by: number) => pipelined.set(socket, (pipelined.get(socket) ?? 0) + by).get(socket);
  if (Number(change(1)) > MAX_PIPELINED) socket.destroy();
  return new Promise((resolve) =>
    res.once("socket", () => {
      change(-1);
      resolve();
    }),
  );
}
