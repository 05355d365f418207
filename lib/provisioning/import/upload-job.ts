import { and, eq, lt, sql } from "drizzle-orm";
import { z } from "zod";
import { importParts, imports } from "@/db/realm/imports";
import { SYSTEM } from "@/lib/operations/caller";
import { onDraining } from "@/lib/platform/draining";
import { AppError } from "@/lib/platform/errors";
import { defineJob } from "@/lib/platform/jobs/job";
import { reportError } from "@/lib/platform/log";
import type { Realm } from "@/lib/realms/realm";
import { realmBySlug } from "@/lib/realms/resolve";
import type { InputFile } from "./input";
import { Report } from "./report";
import { runImport } from "./run";
import { importOptions } from "./source";
import { INTERRUPTED, readImport } from "./upload";

const EXAMPLES = 200;

const HEARTBEAT_MS = 5000;

function uploadedFile({ db, keyring }: Realm, importId: string, name: string): InputFile {
  return {
    name,
    async *open() {
      for (let part = 0; ; part++) {
        const [row] = await db
          .select()
          .from(importParts)
          .where(and(eq(importParts.importId, importId), eq(importParts.file, name), eq(importParts.part, part)));
        if (!row) return;
        yield Buffer.from(keyring.open("import part", row.sealedBytes) ?? "", "base64");
      }
    },
  };
}

export const importUpload = defineJob({
  name: "import_upload",
  attempts: 1,
  payload: z.object({
    slug: z.string(),
    id: z.string(),
    run: z.string(),
    actor: z.object({ type: z.enum(["user", "service_account"]), id: z.string().optional() }),
  }),
  async run({ slug, id, run, actor }) {
    const realm = await realmBySlug(slug);
    const update = async (set: Partial<typeof imports.$inferInsert>) =>
      (
        await realm.db
          .update(imports)
          .set({ ...set, updatedAt: sql`now()` })
          .where(and(eq(imports.id, id), eq(imports.run, run)))
      ).count > 0;
    if (!(await update({}))) return;
    const { source, files, options, isDryRun } = await readImport(realm.db, id);
    let isStopping = false;
    const stopListening = onDraining(() => {
      isStopping = true;
    });
    const heartbeat = setInterval(() => update({}).catch(() => {}), HEARTBEAT_MS);
    const report = new Report(EXAMPLES);
    try {
      await runImport(
        { ...SYSTEM, actor },
        {
          ...{
            source,
            slug,
            report,
            dryRun: isDryRun,
            options: importOptions.parse(options),
            files: files.map((name) => uploadedFile(realm, id, name)),
          },
          async onProgress(progress, total) {
            if (isStopping || !(await update({ progress, total })))
              throw new AppError("concurrent_change", INTERRUPTED.error);
          },
        },
      );
      if (!isDryRun) await realm.db.delete(importParts).where(eq(importParts.importId, id));
      await update({ state: isDryRun ? "previewed" : "done", report: report.summary });
    } catch (error) {
      await update({ state: "failed", error: reportError(error, run).message.slice(0, 10_000).replaceAll("\0", "") });
    } finally {
      clearInterval(heartbeat);
      stopListening();
    }
  },
});

/** For the daily clean-up. Files hold secrets, and reports hold names. */
export async function sweepImports({ db }: Realm): Promise<void> {
  await db.execute(
    sql`delete from import_parts where import_id in (select id from imports where updated_at < now() - interval '1 day')`,
  );
  await db.delete(imports).where(lt(imports.updatedAt, sql`now() - interval '7 days'`));
}
