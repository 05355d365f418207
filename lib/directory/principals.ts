import { type Database, onlyRow } from "@/db/database";
import { principals } from "@/db/realm/principals";

export type PrincipalType = (typeof principals.$inferSelect)["type"];

/** Reserves the id of a new user, group or service account. */
export async function addPrincipal(tx: Database, type: PrincipalType, id?: string): Promise<string> {
  return onlyRow(await tx.insert(principals).values({ id, type }).returning()).id;
}
