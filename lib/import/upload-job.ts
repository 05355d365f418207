import { and, eq, lt, sql } from "drizzle-orm";
import { z } from "zod";
import { importParts, imports } from "@/db/realm/imports";
import { principals } from "@/db/realm/principals";
import { authorityOf } from "@/lib/access/callers";
import { loadMemberships } from "@/lib/access/memberships";
import type { Actor } from "@/lib/audit/record";
import { describePrincipals } from "@/lib/directory/principals";
import type { Caller } from "@/lib/operations/caller";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import { onDraining } from "@/lib/platform/draining";
import { AppError } from "@/lib/platform/errors";
import { defineJob } from "@/lib/platform/jobs/job";
import { reportError } from "@/lib/platform/log";
import type { Realm } from "@/lib/realms/realm";
import { realmBySlug } from "@/lib/realms/resolve";
import { uploadedFiles } from "@/lib/realms/uploads";
import { Report } from "./report";
import { runImport } from "./run";
import { importOptions } from "./source";
import { INTERRUPTED, readImport } from "./upload";

const EXAMPLES = 200;

const HEARTBEAT_MS = 5000;

/** Loads the admin's current permissions, since the job may start long after it was requested. */
async function currentAdmin({ db }: Realm, actor: Actor): Promise<Caller> {
  const [principal] = await describePrincipals(db, eq(principals.id, actor.id ?? ""));
  const caller = { actor, ...authorityOf(principal?.isActive ? await loadMemberships(db, principal.id, null) : []) };
  if (!caller.can(REALM_ADMIN))
    throw new AppError("escalation", "Whoever started this import is no longer a realm admin.");
  return caller;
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
    const isOurRun = and(eq(imports.id, id), eq(imports.run, run));
    const update = async (set: Partial<typeof imports.$inferInsert>, db = realm.db) =>
      (
        await db
          .update(imports)
          .set({ ...set, updatedAt: sql`now()` })
          .where(isOurRun)
      ).count > 0;
    const interrupted = () => new AppError("concurrent_change", INTERRUPTED.error);
    if (!(await update({}))) return;
    const { source, options, isDryRun } = await readImport(realm, id);
    let isStopping = false;
    const stopListening = onDraining(() => {
      isStopping = true;
    });
    const heartbeat = setInterval(() => update({}).catch(() => {}), HEARTBEAT_MS);
    const report = new Report(EXAMPLES);
    try {
      await runImport(await currentAdmin(realm, actor), {
        source,
        slug,
        report,
        dryRun: isDryRun,
        options: importOptions.parse(options),
        files: await uploadedFiles(realm, id),
        async onProgress(progress, total) {
          if (isStopping || !(await update({ progress, total }))) throw interrupted();
        },
        async beforeBatch(db) {
          if (!(await db.$count(imports, isOurRun))) throw interrupted();
        },
      });
      // In one transaction, so that an erasure finds either the files or the report.
      await realm.db.transaction(async (tx) => {
        const isDone = await update({ state: isDryRun ? "previewed" : "done", report: report.summary }, tx);
        if (isDone && !isDryRun) await tx.delete(importParts).where(eq(importParts.importId, id));
      });
    } catch (error) {
      await update({ state: "failed", error: reportError(error, run).message.slice(0, 10_000).replaceAll("\0", "") });
    } finally {
      clearInterval(heartbeat);
      stopListening();
    }
  },
});

/** Deletes old uploads in the daily clean-up, since their files hold secrets and their reports hold names. */
export async function sweepImports({ db }: Realm): Promise<void> {
  await db.execute(
    sql`delete from import_parts where import_id in (select id from imports where updated_at < now() - interval '1 day')`,
  );
  await db.delete(imports).where(lt(imports.updatedAt, sql`now() - interval '7 days'`));
}
