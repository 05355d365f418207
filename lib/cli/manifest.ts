import { applyManifest } from "@/lib/manifest/apply";
import { formatChange } from "@/lib/manifest/diff";
import { exportManifest } from "@/lib/manifest/operations";
import { parseManifest } from "@/lib/manifest/read";
import { SYSTEM } from "@/lib/operations/caller";
import { readTextFile } from "@/lib/platform/text-file";
import { realmBySlug } from "@/lib/realms/resolve";
import { type Context, openDeployment, print } from "./context";

const MAX_MANIFEST_BYTES = 100 * 2 ** 20;
const HAS_CHANGES = 2;

const formatWarning = (text: string) => `Warning: ${text}`;

async function run(context: Context, file: string, options: { prune?: boolean; dryRun: boolean }) {
  const manifest = parseManifest(await readTextFile(file, MAX_MANIFEST_BYTES), { isOperator: true });
  await openDeployment(context);
  return applyManifest(SYSTEM, manifest, { ...options, variables: process.env });
}

export async function apply(context: Context, file: string, { prune }: { prune?: boolean }): Promise<void> {
  const { slug, issuer, isNew, changes, warnings, inviteUrl } = await run(context, file, { prune, dryRun: false });
  const outcome = isNew ? "was created" : changes.length ? "was updated" : "needed no changes";
  print(...changes.map(formatChange), ...warnings.map(formatWarning), `The realm ${slug} at ${issuer} ${outcome}.`);
  if (inviteUrl) print("", "Open this link to set up its admin. It works once:", inviteUrl);
}

export async function plan(context: Context, file: string, { prune }: { prune?: boolean }): Promise<void> {
  const { slug, changes, warnings } = await run(context, file, { prune, dryRun: true });
  const count = (action: string) => `${changes.filter((change) => change.action === action).length} to ${action}`;
  print(
    ...changes.map(formatChange),
    ...warnings.map(formatWarning),
    changes.length ? `${slug}: ${["create", "update", "delete"].map(count).join(", ")}.` : `${slug}: no changes.`,
  );
  if (changes.length) process.exitCode = HAS_CHANGES;
}

export async function exportRealm(context: Context, { realm }: { realm: string }): Promise<void> {
  await openDeployment(context);
  print(JSON.stringify(await exportManifest.perform(await realmBySlug(realm), SYSTEM, {}), null, 2));
}
