import { and, eq } from "drizzle-orm";
import { importParts } from "@/db/realm/imports";
import { findRow } from "@/db/rows";
import type { InputFile } from "@/lib/platform/input-file";
import type { Realm } from "./realm";

/** The keyring purpose under which the parts of an upload are encrypted. */
export const UPLOAD_PART = "import part";

/** The files of an import through the console or the admin API, in the order of their names. */
export async function uploadedFiles(
  { db, keyring }: Pick<Realm, "db" | "keyring">,
  importId: string,
): Promise<InputFile[]> {
  const isOurs = eq(importParts.importId, importId);
  const rows = await db.selectDistinct({ file: importParts.file }).from(importParts).where(isOurs);
  const names = rows.map(({ file }) => file).sort(new Intl.Collator("en", { numeric: true }).compare);
  return names.map((name) => ({
    name,
    async *open() {
      for (let part = 0; ; part++) {
        const row = await findRow(db, importParts, and(isOurs, eq(importParts.file, name), eq(importParts.part, part)));
        if (!row) return;
        yield Buffer.from(keyring.open(UPLOAD_PART, row.sealedBytes) ?? "", "base64");
      }
    },
  }));
}
