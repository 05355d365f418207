import { storeHead } from "@/lib/audit/chain";
import { recordEvent } from "@/lib/audit/record";
import { verifyChain } from "@/lib/audit/verify";
import { sealAndFanOut } from "@/lib/delivery/webhooks/fan-out";
import { SYSTEM } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import { realmBySlug } from "@/lib/realms/resolve";
import { type Context, openDeployment, print } from "./context";

export async function verifyAudit(context: Context, { realm: slug }: { realm: string }): Promise<void> {
  await openDeployment(context);
  const realm = await realmBySlug(slug);
  await sealAndFanOut(realm);
  const { problem, verified, erased } = await verifyChain(realm);
  if (problem) throw new AppError("protected", `${slug}: ${problem}`);
  print(
    `${slug}: the audit log is intact. ${verified} events were verified, ${erased} of them with erased personal fields.`,
  );
}

export async function reanchorAudit(context: Context, { realm: slug }: { realm: string }): Promise<void> {
  await openDeployment(context);
  const realm = await realmBySlug(slug);
  await recordEvent(realm.db, SYSTEM, { action: "audit.reanchored" });
  await sealAndFanOut(realm);
  await storeHead(realm, true);
  print(`${slug}: the audit log now counts as ending where it does.`);
}
