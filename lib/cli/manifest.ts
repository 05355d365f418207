import { writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { z } from "zod";
import { type ApplyOptions, applyManifest } from "@/lib/manifest/apply";
import { formatChange } from "@/lib/manifest/diff";
import { exportManifest, formatManifest } from "@/lib/manifest/operations";
import { newPlanIn, type Plan, planId } from "@/lib/manifest/plan";
import { parseManifest } from "@/lib/manifest/read";
import { SYSTEM } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import { readTextFile } from "@/lib/platform/text-file";
import { realmBySlug } from "@/lib/realms/resolve";
import { type Context, openDeployment, print } from "./context";

const MAX_MANIFEST_BYTES = 100 * 2 ** 20;
const HAS_CHANGES = 2;

const formatWarning = (text: string) => `Warning: ${text}`;

/** What binds an apply. The file also has the plan's changes, for whoever reviews it. */
const savedPlan = z.object({ planId, prune: z.boolean() });

async function run(context: Context, file: string, options: ApplyOptions) {
  const manifest = parseManifest(await readTextFile(file, MAX_MANIFEST_BYTES), { isOperator: true });
  await openDeployment(context);
  return applyManifest(SYSTEM, manifest, { ...options, variables: process.env });
}

export async function apply(context: Context, file: string, flags: { prune?: boolean; plan?: string }): Promise<void> {
  const saved = flags.plan === undefined ? undefined : await readPlan(flags.plan);
  const options = { prune: flags.prune || saved?.prune, planId: saved?.planId };
  const { slug, issuer, isNew, changes, warnings, inviteUrl } = await run(context, file, options).catch((error) => {
    const newPlan = newPlanIn(error);
    if (newPlan) printPlan(newPlan);
    throw error;
  });
  const outcome = isNew ? "was created" : changes.length ? "was updated" : "needed no changes";
  print(...changes.map(formatChange), ...warnings.map(formatWarning), `The realm ${slug} at ${issuer} ${outcome}.`);
  if (inviteUrl) print("", "Open this link to set up its admin. It works once:", inviteUrl);
}

export async function plan(context: Context, file: string, flags: { prune?: boolean; out?: string }): Promise<void> {
  const { prune = false, out } = flags;
  if (out !== undefined && resolve(out) === resolve(file))
    throw new AppError("invalid_input", `Saving the plan as ${out} would overwrite the manifest. Name another file.`);
  const planned = await run(context, file, { prune, dryRun: true });
  if (out !== undefined) {
    await writeFile(out, `${JSON.stringify({ prune, ...planned }, null, 2)}\n`).catch((error) => {
      throw new AppError("invalid_input", `${out} cannot be written (${error.code}).`);
    });
  }
  printPlan(planned);
  if (planned.changes.length) process.exitCode = HAS_CHANGES;
}

function printPlan({ slug, changes, warnings }: Plan): void {
  const count = (action: string) => `${changes.filter((change) => change.action === action).length} to ${action}`;
  print(
    ...changes.map(formatChange),
    ...warnings.map(formatWarning),
    changes.length ? `${slug}: ${["create", "update", "delete"].map(count).join(", ")}.` : `${slug}: no changes.`,
  );
}

async function readPlan(path: string): Promise<z.output<typeof savedPlan>> {
  const text = await readTextFile(path, MAX_MANIFEST_BYTES);
  try {
    return savedPlan.parse(parseManifest(text, { isOperator: true }));
  } catch {
    throw new AppError("invalid_input", `${path} is not a saved plan. Make one with gjallar plan FILE --out PLAN.`);
  }
}

export async function exportRealm(context: Context, { realm }: { realm: string }): Promise<void> {
  await openDeployment(context);
  print(formatManifest(await exportManifest.perform(await realmBySlug(realm), SYSTEM, {})));
}
