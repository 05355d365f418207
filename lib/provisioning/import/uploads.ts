import { randomUUID } from "node:crypto";
import { and, eq, lt, ne, not, sql } from "drizzle-orm";
import { z } from "zod";
import { lockUntilCommit, onlyRow } from "@/db/database";
import { importParts, imports } from "@/db/realm/imports";
import { recordEvent } from "@/lib/audit/record";
import { type Caller, SYSTEM } from "@/lib/operations/caller";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineProcedure, defineQuery } from "@/lib/operations/operation";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { onDraining } from "@/lib/platform/draining";
import { AppError, fieldError, orNotFound } from "@/lib/platform/errors";
import { defineJob } from "@/lib/platform/jobs/job";
import { reportError } from "@/lib/platform/log";
import { line, timestamp } from "@/lib/platform/validation";
import type { Realm } from "@/lib/realms/realm";
import { realmBySlug } from "@/lib/realms/resolve";
import type { InputFile } from "./input";
import { Report, reportSchema } from "./report";
import { runImport } from "./run";
import { importOptions } from "./source";

const MAX_PART_BYTES = 512 * 1024;
const MAX_PARTS = 2048;
const MAX_IMPORTS = 20;
const EXAMPLES = 200;
const HEARTBEAT_MS = 5000;

/** Its job has died with its node, or was never taken up. */
const isStalled = sql<boolean>`(${imports.state} = 'running' and ${imports.updatedAt} < now() - interval '2 minutes')`;

const INTERRUPTED = { state: "failed", error: "It was interrupted. Run it again: nothing is imported twice." } as const;

const view = z.object({
  id: z.string(),
  source: z.enum(imports.source.enumValues),
  options: importOptions,
  state: z.enum(imports.state.enumValues),
  isDryRun: z.boolean(),
  progress: z.int(),
  total: z.int().nullable(),
  error: z.string().nullable(),
  createdAt: timestamp,
});

const wholeView = view.extend({ files: z.array(z.string()), report: reportSchema.nullable() });

const listing = defineListing({
  table: imports,
  sorts: { createdAt: imports.createdAt },
  defaultSort: "-createdAt",
  search: [imports.source],
});

/** An import sets passwords, secrets and groups at will. */
const GATE = { permission: "user:write" as const, alsoNeeds: ["realm-settings:write" as const] };

function assertRealmAdmin({ can }: Caller): void {
  if (!can(REALM_ADMIN)) throw new AppError("escalation", "Only a realm admin can import.");
}

async function requireImport({ db, caller }: Reading, id: string) {
  assertRealmAdmin(caller);
  const { row, stalled } = orNotFound(
    (await db.select({ row: imports, stalled: isStalled }).from(imports).where(eq(imports.id, id)))[0],
    "import",
  );
  const files = await db
    .selectDistinct({ file: importParts.file })
    .from(importParts)
    .where(eq(importParts.importId, id));
  return {
    ...row,
    ...(stalled && INTERRUPTED),
    files: files.map(({ file }) => file).sort(new Intl.Collator("en", { numeric: true }).compare),
    report: reportSchema.nullable().parse(row.report),
  };
}

export const listImports = defineQuery({
  ...GATE,
  summary: "List the imports of the last week",
  route: "GET /imports",
  input: listing.input,
  output: pageOf(view),
  async run(reading, input) {
    assertRealmAdmin(reading.caller);
    const page = await listing.read(reading, input);
    const stalled = await reading.db.select({ id: imports.id }).from(imports).where(isStalled);
    return {
      ...page,
      items: page.items.map((row) => (stalled.some(({ id }) => id === row.id) ? { ...row, ...INTERRUPTED } : row)),
    };
  },
});

export const getImport = defineQuery({
  ...GATE,
  summary: "Get an import, with its progress and its report",
  route: "GET /imports/{id}",
  input: byId,
  output: wholeView,
  run: (reading, { id }) => requireImport(reading, id),
});

export const createImport = defineProcedure({
  ...GATE,
  summary: "Begin an import; then add its files in parts, and run it",
  route: "POST /imports",
  status: 201,
  input: z.strictObject({ source: view.shape.source }),
  output: wholeView,
  async run(reading, { source }) {
    const { db, caller } = reading;
    assertRealmAdmin(caller);
    if ((await db.$count(imports, ne(imports.state, "done"))) >= MAX_IMPORTS)
      throw new AppError("invalid_input", `There are ${MAX_IMPORTS} imports that are not finished. Delete some first.`);
    return requireImport(
      reading,
      onlyRow(await db.insert(imports).values({ source, state: "uploading" }).returning()).id,
    );
  },
});

export const addImportPart = defineProcedure({
  ...GATE,
  summary: "Add the next part of one of an import's files",
  route: "POST /imports/{id}/parts",
  input: byId.extend({
    file: line(255),
    part: z.int().min(0).max(MAX_PARTS).describe("From 0. Sending one again replaces it."),
    data: z
      .base64()
      .max(Math.ceil(MAX_PART_BYTES / 3) * 4)
      .describe("Up to 512 KB of the file."),
  }),
  output: z.void(),
  async run({ realm, db, caller }, { id, file, part, data }) {
    assertRealmAdmin(caller);
    await db.transaction(async (tx) => {
      const { state } = orNotFound(
        (await tx.select().from(imports).where(eq(imports.id, id)).for("update"))[0],
        "import",
      );
      if (state !== "uploading") throw new AppError("protected", "This import has been run, and takes no more files.");
      const isOurs = eq(importParts.importId, id);
      if (part > (await tx.$count(importParts, and(isOurs, eq(importParts.file, file)))))
        throw fieldError("part", "Send the parts in order.");
      if ((await tx.$count(importParts, isOurs)) >= MAX_PARTS)
        throw new AppError("too_large", "An upload holds at most 1 GB. Gzip the files, or use the gjallar command.");
      const set = { sealedBytes: realm.keyring.seal("import part", data) };
      await tx
        .insert(importParts)
        .values({ importId: id, file, part, ...set })
        .onConflictDoUpdate({ target: [importParts.importId, importParts.file, importParts.part], set });
    });
  },
});

export const startImport = defineProcedure({
  ...GATE,
  summary: "Run an import in the background, as a dry run or for real",
  route: "POST /imports/{id}/run",
  input: byId.extend({
    dryRun: z.boolean(),
    options: importOptions.optional().describe("Those of its last run, if absent."),
  }),
  output: wholeView,
  async run(reading, { id, dryRun, options }) {
    const { realm, db, caller } = reading;
    const { files, source } = await requireImport(reading, id);
    if (!files.length)
      throw new AppError(
        "invalid_input",
        "This import has no files. They are erased when it is done, and after a day.",
      );
    const run = randomUUID();
    await db.transaction(async (tx) => {
      await lockUntilCommit(tx, "imports");
      if (await tx.$count(imports, and(eq(imports.state, "running"), not(isStalled))))
        throw new AppError("concurrent_change", "An import is running. Wait for it to end.");
      const fresh = { progress: 0, total: null, report: null, error: null, updatedAt: sql`now()` };
      await tx
        .update(imports)
        .set({ state: "running", isDryRun: dryRun, run, options, ...fresh })
        .where(eq(imports.id, id));
      await recordEvent(tx, caller, {
        action: "import.started",
        target: { type: "import", id },
        metadata: { name: source, dryRun },
      });
    });
    await importUpload.enqueue({
      slug: realm.slug,
      id,
      run,
      actor: { type: caller.actor.type === "service_account" ? "service_account" : "user", id: caller.actor.id },
    });
    return requireImport(reading, id);
  },
});

export const deleteImport = defineProcedure({
  ...GATE,
  summary: "Delete an import's files and report, and stop it; what it has brought stays",
  route: "DELETE /imports/{id}",
  input: byId,
  output: z.void(),
  async run(reading, { id }) {
    await requireImport(reading, id);
    await reading.db.delete(imports).where(eq(imports.id, id));
  },
});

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
    const { source, files, options, isDryRun } = await requireImport({ realm, db: realm.db, caller: SYSTEM }, id);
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
              throw new AppError("concurrent_change", "It was interrupted. Run it again: nothing is imported twice.");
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
