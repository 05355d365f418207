import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { AppError } from "@/lib/platform/errors";
import { reportError } from "@/lib/platform/log";
import { parseJson } from "@/lib/platform/parse-json";
import { slug } from "@/lib/platform/validation";
import { allEntries } from "@/lib/realms/registry";
import { dumpRealm } from "./dump";

/** The index file is written last, so a backup that has it is complete. */
const INDEX = "backup.json";
const indexSchema = z.object({
  realms: z.array(slug),
  missing: z.array(slug),
  onOtherServers: z.array(slug),
  controlPlane: slug,
});

const archiveIn = (folder: string, slug: string) => join(folder, `${slug}.age`);

/** Writes an archive of each realm that is not deleted. A realm that fails does not stop the others. */
export async function backUp(
  folder: string,
  passphrase: string,
  onRealm: (slug: string, rows: number) => void,
): Promise<void> {
  const present = await mkdir(folder, { recursive: true, mode: 0o700 })
    .then(() => readdir(folder))
    .catch(({ code }: NodeJS.ErrnoException) => {
      throw new AppError("invalid_input", `${folder} cannot be written (${code}).`);
    });
  if (present.length)
    throw new AppError("invalid_input", `${folder} is not empty. Give each backup a folder of its own.`);
  const entries = (await allEntries()).filter(({ deletedAt }) => !deletedAt);
  const [realms, failures]: [string[], string[]] = [[], []];
  for (const { slug } of entries) {
    try {
      onRealm(slug, await dumpRealm(slug, archiveIn(folder, slug), passphrase));
      realms.push(slug);
    } catch (error) {
      failures.push(`${slug}: ${reportError(error).message}`);
    }
  }
  const index = {
    realms,
    missing: entries.flatMap(({ slug }) => (realms.includes(slug) ? [] : slug)),
    onOtherServers: entries.flatMap(({ slug, sealedServerUrl }) => (sealedServerUrl ? slug : [])),
    controlPlane: entries.find(({ isControlPlane }) => isControlPlane)?.slug,
  };
  await writeFile(join(folder, INDEX), JSON.stringify(index), { flush: true });
  if (failures.length)
    throw new AppError("unavailable", ["These realms are not in the backup.", ...failures].join("\n"));
}

/** Reads a backup's index, and lists its archives. */
export async function openBackup(folder: string) {
  const index = await readFile(join(folder, INDEX), "utf8")
    .then((text) => indexSchema.parse(parseJson(text)))
    .catch(() => {
      throw new AppError("invalid_input", `${folder} is not a whole backup: it has no readable ${INDEX}.`);
    });
  return { ...index, archives: index.realms.map((slug) => ({ slug, path: archiveIn(folder, slug) })) };
}
