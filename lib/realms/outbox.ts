import { type Database, onCommit } from "@/db/database";
import { log } from "@/lib/platform/log";
import { announceOutbox } from "./changes";
import type { RealmFacts } from "./realm";
import { schedulePoll } from "./schedule";

/** Call when writing something that must leave the realm. It throws unless `tx` is a transaction. */
export function sendAfterCommit({ id }: RealmFacts, tx: Database): void {
  onCommit(tx, "outbox", async () => {
    // The change is committed, so its caller must not be told that it failed. The follower finds it later in any case.
    await Promise.all([announceOutbox(id), schedulePoll(id, 0)]).catch((err) =>
      log().warn({ err }, "The other nodes were not told of queued mail or logout notices"),
    );
  });
}
