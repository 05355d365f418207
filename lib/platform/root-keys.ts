// The deployment has a random secret of its own, which encrypts each realm's secret. GJALLAR_SECRET encrypts only the deployment's.

import { eq, ne } from "drizzle-orm";
import { type Database, lockUntilCommit } from "@/db/database";
import { rootKeys } from "@/db/master/root-keys";
import { findRow } from "@/db/rows";
import { misconfigured } from "./config";
import { Keyring, randomToken } from "./keyring";

const PURPOSE = "deployment secret";

/** Reads the deployment's secret, creating it at the first start. Refuses an unknown root key, which could decrypt nothing. */
async function deploymentSecret(tx: Database, root: Keyring): Promise<string> {
  await lockUntilCommit(tx, "root keys");
  if (!(await tx.$count(rootKeys)))
    await tx.insert(rootKeys).values({ id: root.id, sealed: root.seal(PURPOSE, randomToken()) });
  const row = await findRow(tx, rootKeys, eq(rootKeys.id, root.id));
  const secret = row && root.open(PURPOSE, row.sealed);
  if (secret) return secret;
  throw misconfigured(
    "GJALLAR_SECRET is not the secret that this database was set up with, or has been retired; without the right one its keys cannot be read.",
  );
}

export const openDeploymentKeyring = async (master: Database, rootSecret: string) =>
  new Keyring(await master.transaction((tx) => deploymentSecret(tx, new Keyring(rootSecret))));

/** Adds a second root key. Afterwards a process can start with either secret. */
export function addRootKey(master: Database, rootSecret: string, newSecret: string): Promise<void> {
  const added = new Keyring(newSecret);
  return master.transaction(async (tx) => {
    const sealed = added.seal(PURPOSE, await deploymentSecret(tx, new Keyring(rootSecret)));
    await tx.insert(rootKeys).values({ id: added.id, sealed }).onConflictDoNothing();
  });
}

/** Deletes every root key but the given one, which the operator has thus proved to have. Returns how many were deleted. */
export function retireOtherRootKeys(master: Database, rootSecret: string): Promise<number> {
  const root = new Keyring(rootSecret);
  return master.transaction(async (tx) => {
    await deploymentSecret(tx, root);
    return (await tx.delete(rootKeys).where(ne(rootKeys.id, root.id))).count;
  });
}
