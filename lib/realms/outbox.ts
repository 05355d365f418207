import { type Database, onCommit } from "@/db/database";
import { log } from "@/lib/platform/log";
import { announceOutbox } from "./changes";
import type { RealmFacts } from "./realm";
import { schedulePoll } from "./schedule";

/** Wakes the outbox senders after the commit. Call it when queueing something to send. Throws unless `tx` is a transaction. */
export function sendAfterCommit({ id }: RealmFacts, tx: Database): void {
  onCommit(tx, "outbox", async () => {
    // The change is committed, so its caller must not get an error. A later poll finds the queued rows in any case.
    await Promise.all([announceOutbox(id), schedulePoll(id, 0)]).catch((err) =>
      log().warn({ err }, "The other nodes were not told of queued mail or logout notices"),
    );
  });
}
