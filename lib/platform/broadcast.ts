import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { connectOnce } from "@/db/database";
import { defineStatement, slot } from "@/db/statement";
import { log } from "./log";
import { masterDatabaseName } from "./master-database";
import { runtime, sessionUrl } from "./runtime";

const notify = defineStatement(
  sql`select pg_notify(${slot("channel")}, message) from json_array_elements_text(${slot("messages")}::json) message`,
);

/** Sends messages to every process on this master database, through LISTEN and NOTIFY. */
export async function broadcast(channel: string, ...messages: string[]): Promise<void> {
  await notify(runtime().master, { channel, messages: JSON.stringify(messages) });
}

const PROBE_EVERY_MS = 10_000;
const PROBE_TIMEOUT_MS = 3000;

export const NO_NOTIFICATIONS = {
  cause:
    "Gjallar does not hear its own notifications from PostgreSQL (LISTEN and NOTIFY), as behind a pooler in transaction mode. " +
    "So it caches nothing, which is slow, and open console pages do not update.",
  fix: "Set GJALLAR_DIRECT_DATABASE_URL to the master database on the primary server, past the pooler.",
};

function connectToListen() {
  const databaseUrl = sessionUrl();
  return connectOnce(databaseUrl, masterDatabaseName(databaseUrl));
}

/** A pooler can accept LISTEN and then deliver nothing, so only a probe that arrives proves that notifications work. */
async function startProbing(connection: ReturnType<typeof connectToListen>) {
  const channel = `gjallar_probe_${randomUUID().replaceAll("-", "")}`;
  const awaited = new Map<string, (isHeard: boolean) => void>();
  await connection.listen(channel, (token) => awaited.get(token)?.(true));
  return async (): Promise<boolean> => {
    const token = randomUUID();
    const heard = new Promise<boolean>((resolve) => awaited.set(token, resolve));
    try {
      await broadcast(channel, token);
      // Wait in two halves, so that a process that was stalled reads its socket before it times out.
      const half = () => sleep(PROBE_TIMEOUT_MS / 2, false, { ref: false });
      return await Promise.race([heard, half().then(half)]);
    } finally {
      awaited.delete(token);
    }
  };
}

/** Whether a process with these settings gets what `broadcast` sends. */
export async function receivesBroadcasts(): Promise<boolean> {
  const connection = connectToListen();
  try {
    return await (await startProbing(connection))();
  } finally {
    await connection.end({ timeout: 0 });
  }
}

interface Listener {
  onMessage(message: string): void;
  /** Called when notifications start or stop arriving. Messages sent in between are lost. */
  onHearingChange(isHearing: boolean): void;
}

/** Listens, reconnecting as needed, until the returned function is called. */
export async function subscribe(channel: string, listener: Listener): Promise<() => Promise<void>> {
  const connection = connectToListen();
  let state: "unproven" | "hearing" | "deaf" | "disconnected" = "disconnected";
  /** Increases with each connect and disconnect, since a probe's result holds only for the connection that it was sent to. */
  let epoch = 0;

  function become(next: typeof state): void {
    if (next === state) return;
    if (next === "deaf") log().warn(`${NO_NOTIFICATIONS.cause} ${NO_NOTIFICATIONS.fix}`);
    if (state === "hearing" || next === "hearing") listener.onHearingChange(next === "hearing");
    state = next;
  }

  async function check(): Promise<void> {
    const asked = epoch;
    // A probe that cannot be sent proves nothing either way.
    const isHeard = await probe().catch(() => undefined);
    if (isHeard !== undefined && asked === epoch && state !== "disconnected") become(isHeard ? "hearing" : "deaf");
  }

  const probe = await startProbing(connection);
  await connection.listen(
    channel,
    listener.onMessage,
    () => {
      epoch++;
      become("unproven");
      check();
    },
    (err) => {
      log().warn({ err }, "Lost the connection that announces changes");
      epoch++;
      become("disconnected");
    },
  );
  const timer = setInterval(check, PROBE_EVERY_MS).unref();
  return () => {
    epoch++;
    clearInterval(timer);
    return connection.end({ timeout: 0 });
  };
}
