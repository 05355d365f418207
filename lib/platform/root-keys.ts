// The deployment has a random secret of its own, which seals each realm's. GJALLAR_SECRET seals only that one.

import { eq, ne } from "drizzle-orm";
import { type Database, lockUntilCommit } from "@/db/database";
import { rootKeys } from "@/db/master/root-keys";
import { findRow } from "@/db/rows";
import { misconfigured } from "./config";
import { Keyring, randomToken } from "./keyring";

const PURPOSE = "deployment secret";

/** The first start makes it. With another root key than those that are recorded, nothing stored could be read. */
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

/** From now on a process starts with either. */
export function addRootKey(master: Database, rootSecret: string, newSecret: string): Promise<void> {
  const added = new Keyring(newSecret);
  return master.transaction(async (tx) => {
    const sealed = added.seal(PURPOSE, await deploymentSecret(tx, new Keyring(rootSecret)));
    await tx.insert(rootKeys).values({ id: added.id, sealed }).onConflictDoNothing();
  });
}

/** Keeps only the one that is given, which is thereby known to be at hand. Returns how many went. */
export function retireOtherRootKeys(master: Database, rootSecret: string): Promise<number> {
  const root = new Keyring(rootSecret);
  return master.transaction(async (tx) => {
    await deploymentSecret(tx, root);
    return (await tx.delete(rootKeys).where(ne(rootKeys.id, root.id))).count;
  });
}
