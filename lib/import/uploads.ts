import { randomUUID } from "node:crypto";
import { and, eq, ne, not, sql } from "drizzle-orm";
import { z } from "zod";
import { lockUntilCommit } from "@/db/database";
import { importParts, imports } from "@/db/realm/imports";
import { insertRow } from "@/db/rows";
import { assertRealmAdmin } from "@/lib/access/escalation";
import { recordEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineProcedure, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { AppError, fieldError, orNotFound } from "@/lib/platform/errors";
import { line, timestamp } from "@/lib/platform/validation";
import { UPLOAD_PART, uploadedFiles } from "@/lib/realms/uploads";
import { GATE } from "./authority";
import { recogniseFormat } from "./format";
import { reportSchema } from "./report";
import { importOptions } from "./source";
import { INTERRUPTED, isStalled, readImport } from "./upload";
import { importUpload } from "./upload-job";

const MAX_PART_BYTES = 512 * 1024;
const MAX_PARTS = 2048;
const MAX_IMPORTS = 20;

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

async function requireImport(reading: Reading, id: string) {
  assertRealmAdmin(reading, "import");
  return readImport({ db: reading.db, keyring: reading.realm.keyring }, id);
}

export const listImports = defineQuery({
  ...GATE,
  summary: "List the imports of the last week",
  route: "GET /imports",
  input: listing.input,
  output: pageOf(view),
  async run(reading, input) {
    assertRealmAdmin(reading, "import");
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
  input: z.strictObject({
    source: view.shape.source.optional().describe("Counts only if the files' format is not recognised when it is run."),
  }),
  output: wholeView,
  async run(reading, { source = "csv" }) {
    const { db } = reading;
    assertRealmAdmin(reading, "import");
    if ((await db.$count(imports, ne(imports.state, "done"))) >= MAX_IMPORTS)
      throw new AppError("invalid_input", `There are ${MAX_IMPORTS} imports that are not finished. Delete some first.`);
    return requireImport(reading, (await insertRow(db, imports, { source, state: "uploading" })).id);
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
  async run(reading, { id, file, part, data }) {
    const { realm, db } = reading;
    assertRealmAdmin(reading, "import");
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
      const set = { sealedBytes: realm.keyring.seal(UPLOAD_PART, data) };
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
    const { files, source: given } = await requireImport(reading, id);
    if (!files.length)
      throw new AppError(
        "invalid_input",
        "This import has no files. They are erased when it is done, after a day, and with a user who is in them.",
      );
    const source = (await recogniseFormat(await uploadedFiles({ db, keyring: realm.keyring }, id))) ?? given;
    const run = randomUUID();
    await db.transaction(async (tx) => {
      await lockUntilCommit(tx, "imports");
      if (await tx.$count(imports, and(eq(imports.state, "running"), not(isStalled))))
        throw new AppError("concurrent_change", "An import is running. Wait for it to end.");
      const fresh = { progress: 0, total: null, report: null, error: null, updatedAt: sql`now()` };
      await tx
        .update(imports)
        .set({ state: "running", isDryRun: dryRun, source, run, options, ...fresh })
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
