import { SYSTEM } from "@/lib/operations/caller";
import { readTextFile } from "@/lib/platform/text-file";
import { applyManifest } from "@/lib/provisioning/manifest/apply";
import { parseManifest, withVariables } from "@/lib/provisioning/manifest/read";
import { type Context, openDeployment, print } from "./context";

const MAX_MANIFEST_BYTES = 10 * 2 ** 20;

export async function apply(context: Context, file: string): Promise<void> {
  const manifest = withVariables(parseManifest(await readTextFile(file, MAX_MANIFEST_BYTES)), process.env);
  await openDeployment(context);
  const { slug, issuer, isNew, changes, inviteUrl } = await applyManifest(SYSTEM, manifest);

  const outcome = isNew ? "was created" : changes.length ? "was updated" : "needed no changes";
  print(`The realm ${slug} at ${issuer} ${outcome}.`, ...changes.map((change) => `  ${change}`));
  if (inviteUrl) print("", "Open this link to set up its admin. It works once:", inviteUrl);
}
