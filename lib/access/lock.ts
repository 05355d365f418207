import { type Database, lockUntilCommit } from "@/db/database";

/** Takes the advisory lock that serializes changes to access, until the transaction ends. */
export const lockAccess = (tx: Database) => lockUntilCommit(tx, "access");
