import { type Database, lockUntilCommit } from "@/db/database";

/** Until the transaction ends, no other one changes who holds what. */
export const lockAccess = (tx: Database) => lockUntilCommit(tx, "access");
