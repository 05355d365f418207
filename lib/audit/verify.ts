import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { auditHorizon } from "@/db/realm/audit";
import { auditEvents, unsealedEvents } from "@/db/realm/by-hand/audit-events";
import type { Realm } from "@/lib/realms/realm";
import { eventsAt, firstSequenceOf, hashOf, headOf, type Seal, sealsAfter, signerOf } from "./chain";
import { digestOf } from "./event";
import { horizonText } from "./retention";

export interface Verification {
  /** The first thing that is wrong. */
  problem?: string;
  verified: number;
  erased: number;
  unsealed: number;
}

/** Verifies the whole chain, in constant memory and in one snapshot. */
export async function verifyChain(realm: Realm): Promise<Verification> {
  const head = await headOf(realm);
  const signer = signerOf(realm);
  return realm.db.transaction(async (tx) => {
    await tx.execute(sql`set transaction isolation level repeatable read, read only`);
    const counts = { verified: 0, erased: 0, unsealed: await tx.$count(unsealedEvents) };
    const fails = (problem: string) => ({ ...counts, problem });
    const [horizon] = await tx.select().from(auditHorizon);
    if (horizon && !signer.hasSigned(horizonText(horizon), horizon.signature))
      return fails("The mark of what retention has removed was altered.");

    let sequence = (horizon?.firstSequence ?? 1) - 1;
    let hash = sequence ? undefined : "";
    for (let seals = await sealsAfter(tx, sequence, 20); seals.length; seals = await sealsAfter(tx, sequence, 20)) {
      for (const seal of seals) {
        const isIntact =
          Array.isArray(seal.entries) && hashOf(seal) === seal.hash && signer.hasSigned(seal.hash, seal.signature);
        if (!isIntact) return fails(`The seal of the events from number ${sequence + 1} on was altered.`);
        if (firstSequenceOf(seal) !== sequence + 1 || seal.previousHash !== (hash ?? seal.previousHash))
          return fails(`The events from number ${sequence + 1} on are missing, with their seal.`);
        const isCut = head && head.sequence > sequence && head.sequence <= seal.lastSequence && head.hash !== seal.hash;
        if (isCut)
          return fails(`The log was cut off at or before number ${head.sequence}, and has gone on from there.`);
        const problem = await problemIn(tx, seal, Number(horizon?.before ?? 0), counts);
        if (problem) return fails(problem);
        ({ lastSequence: sequence, hash } = seal);
      }
    }
    if (head && head.sequence > sequence)
      return fails(`The events from number ${sequence + 1} to ${head.sequence} are missing, with their seals.`);
    const isComplete = (await tx.$count(auditEvents)) === counts.verified + counts.unsealed;
    return isComplete ? counts : fails(await describeUnchainedEvent(tx));
  });
}

async function problemIn(
  tx: Database,
  seal: Seal,
  retainedFrom: number,
  counts: Verification,
): Promise<string | undefined> {
  const events = await eventsAt(
    tx,
    seal.entries.map(([position]) => ({ position })),
  );
  for (const [index, [position, id, at, digest]] of seal.entries.entries()) {
    const event = events.get(position);
    const named = `The event ${id} (number ${firstSequenceOf(seal) + index}, of ${new Date(at).toISOString()})`;
    if (!event && at < retainedFrom) continue;
    if (!event) return `${named} is missing.`;
    if (digestOf(event) !== digest) return `${named} was edited.`;
    counts.verified++;
    if (event.salt === null) counts.erased++;
  }
  return undefined;
}

async function describeUnchainedEvent(tx: Database): Promise<string> {
  const [intruder] = await tx.execute<{ id: string }>(sql`
    select id from audit_events where position not in (select position from unsealed_events)
    except select jsonb_array_elements(entries) ->> 1 from audit_seals limit 1`);
  return intruder
    ? `The event ${intruder.id} was added outside the chain.`
    : "An event was copied, or deleted before it was sealed.";
}
