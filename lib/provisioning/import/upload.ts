import { eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { importParts, imports } from "@/db/realm/imports";
import { orNotFound } from "@/lib/platform/errors";
import { reportSchema } from "./report";

/** Its job has died with its node, or was never taken up. */
export const isStalled = sql<boolean>`(${imports.state} = 'running' and ${imports.updatedAt} < now() - interval '2 minutes')`;

export const INTERRUPTED = {
  state: "failed",
  error: "It was interrupted. Run it again: nothing is imported twice.",
} as const;

export async function readImport(db: Database, id: string) {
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
