import { eq } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { lockAccess } from "@/lib/access/lock";
import { AppError } from "@/lib/platform/errors";
import { spendOnce } from "@/lib/platform/single-use";
import type { Work } from "./work";

export type EntityTable = PgTable & { id: PgColumn };

/** What must hold for a write to happen. Both are checked in the write's own transaction. */
export interface Preconditions {
  /** The id that a browser gave to one submission. Of the requests that repeat it, at most one commits. */
  submission?: string;
  entity?: {
    /** The entity's row, which stays locked from the check to the commit. */
    row?: { table: EntityTable; id: string };
    read(work: Work): Promise<unknown>;
    /** Throws unless the entity is as its caller saw it. Returns the input to go on with. */
    check(current: unknown): unknown;
  };
}

const SUBMISSION_SECONDS = 24 * 3600;

/** Returns the input for the operation. */
export async function meetPreconditions(work: Work, input: unknown, { submission, entity }: Preconditions) {
  const { realm, db, caller } = work;
  if (
    submission &&
    !(await spendOnce(db, realm.keyring, `submission ${caller.actor.id} ${submission}`, SUBMISSION_SECONDS))
  )
    throw new AppError("already_done", "This is done already, but the answer was lost. Reload the page to see it.");
  if (!entity) return input;
  // The access lock covers what lies in other tables, such as a group's roles.
  await lockAccess(db);
  if (entity.row) {
    const { table, id } = entity.row;
    await db.select({ id: table.id }).from(table).where(eq(table.id, id)).for("no key update");
  }
  return entity.check(await entity.read(work));
}
