import { eq, sql } from "drizzle-orm";
import { imports } from "@/db/realm/imports";
import { orNotFound } from "@/lib/platform/errors";
import type { Realm } from "@/lib/realms/realm";
import { uploadedFiles } from "@/lib/realms/uploads";
import { reportSchema } from "./report";

/** The condition for an import whose job died with its node, or was never started. */
export const isStalled = sql<boolean>`(${imports.state} = 'running' and ${imports.updatedAt} < now() - interval '2 minutes')`;

export const INTERRUPTED = {
  state: "failed",
  error: "It was interrupted. Run it again: nothing is imported twice.",
} as const;

export async function readImport({ db, keyring }: Pick<Realm, "db" | "keyring">, id: string) {
  const { row, stalled } = orNotFound(
    (await db.select({ row: imports, stalled: isStalled }).from(imports).where(eq(imports.id, id)))[0],
    "import",
  );
  const files = await uploadedFiles({ db, keyring }, id);
  return {
    ...row,
    ...(stalled && INTERRUPTED),
    files: files.map(({ name }) => name),
    report: reportSchema.nullable().parse(row.report),
  };
}
