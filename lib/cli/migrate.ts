import { migrateRealm } from "@/lib/realms/open";
import { allEntries } from "@/lib/realms/registry";
import { type Context, openDeployment, print } from "./context";

export async function migrate(context: Context): Promise<void> {
  await openDeployment(context);
  for (const entry of await allEntries()) {
    const applied = await migrateRealm(entry);
    print(`${entry.slug}: ${applied ? `${applied} migrations applied` : "up to date"}`);
  }
}
