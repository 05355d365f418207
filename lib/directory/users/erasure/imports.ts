import { eq, sql } from "drizzle-orm";
import { importParts, imports, type StoredRemark, type StoredUserChange } from "@/db/realm/imports";
import type { Work } from "@/lib/operations/work";
import { isAppError } from "@/lib/platform/errors";
import { type InputFile, textOf } from "@/lib/platform/input-file";
import { foldCase } from "@/lib/platform/validation";
import { uploadedFiles } from "@/lib/realms/uploads";
import { cleaned, columnNamed } from "../../sheets/columns";
import { findTable, rowsOf } from "../../sheets/table";
import { hasAddressOf, type Person } from "./person";

const WITHDRAWN = {
  state: "failed",
  // Clearing `run` stops a job that is running the import.
  run: null,
  error: "Its files were deleted, since someone in them has been erased. Upload an export without that person.",
  updatedAt: sql`now()`,
} as const;

/** Chunks overlap by more than the longest address or name with its key, so that no match is missed at a boundary. */
const OVERLAP = 4096;

type Import = typeof imports.$inferSelect;

/** Removes a person from import reports, and deletes the uploads that contain them and could import them again. */
export async function eraseFromImports({ realm, db }: Work, person: Person): Promise<void> {
  for (const row of await db.select().from(imports).orderBy(imports.id).for("update")) {
    const isThis = eq(imports.id, row.id);
    const { report } = row;
    const remarks = report?.remarks.map((remark) => withoutPerson(remark, person)) ?? [];
    const users = report?.users?.filter((entry) => !isAbout(person, entry));
    if (
      report &&
      (users?.length !== report.users?.length || remarks.some((remark, index) => remark !== report.remarks[index]))
    )
      await db
        .update(imports)
        .set({ report: { ...report, remarks, users } })
        .where(isThis);
    if (hasAddressOf(person, row.error ?? "")) await db.update(imports).set({ error: "It failed." }).where(isThis);

    for (const file of await uploadedFiles({ db, keyring: realm.keyring }, row.id)) {
      // An upload's format is not known until it is run.
      const isInOther = () => isInFile(person, { ...row, source: row.source === "csv" ? "keycloak" : "csv" }, file);
      if (!(await isInFile(person, row, file)) && !(row.state === "uploading" && (await isInOther()))) continue;
      await db.delete(importParts).where(eq(importParts.importId, row.id));
      await db.update(imports).set(WITHDRAWN).where(isThis);
      break;
    }
  }
}

/** Removes the person's examples and keeps the count. Examples have no user id in older reports, or if there is no account. */
function withoutPerson(remark: StoredRemark, person: Person): StoredRemark {
  const { kind, examples, userIds = [], otherIds = [] } = remark;
  const isTheirs = (example: string, index: number) =>
    userIds[index] === person.id ||
    otherIds[index] === person.id ||
    hasAddressOf(person, example) ||
    (kind === "users" && !userIds[index] && isLabelledAs(person, example));
  const kept = examples.flatMap((example, index) => (isTheirs(example, index) ? [] : index));
  if (kept.length === examples.length) return remark;
  return {
    ...remark,
    examples: examples.filter((_, index) => kept.includes(index)),
    userIds: kept.map((index) => userIds[index] ?? null),
    otherIds: kept.map((index) => otherIds[index] ?? null),
  };
}

/** A preview's entry has the id of an account that was never made, so the person may have come by their account otherwise. */
function isAbout(person: Person, { id, name, changes }: StoredUserChange): boolean {
  const isTheirs = (field: string, value: string | null) =>
    value && (hasAddressOf(person, value) || (field === "userName" && person.userNames.includes(foldCase(value))));
  return (
    id === person.id ||
    hasAddressOf(person, name) ||
    changes.some(({ field, from, to }) => isTheirs(field, from) || isTheirs(field, to))
  );
}

/** An example is `NAME`, or for a spreadsheet `Row 2 (NAME)`, and may go on with `: DETAIL`. */
function isLabelledAs({ id, userNames }: Person, example: string): boolean {
  const [, inRow] = /^(?:.*?, )?row \d+ \((.*)/.exec(foldCase(example)) ?? [];
  const labelled = `${inRow ?? foldCase(example)}: `;
  return inRow === undefined
    ? [foldCase(id), ...userNames].some((name) => labelled.startsWith(`${name}: `))
    : userNames.some((name) => labelled.startsWith(`${name}): `));
}

async function isInFile(person: Person, { source, options }: Import, file: InputFile): Promise<boolean> {
  const pattern = source === "csv" ? asCell(person) : asJsonField(person);
  // Search the raw text first, which also works for a file that was never parsed or is malformed.
  async function search(encoding: string | undefined): Promise<boolean> {
    let hasCell = false;
    function has(text: string): boolean {
      if (source !== "csv") return hasAddressOf(person, text) || pattern.test(foldCase(text));
      hasCell ||= pattern.test(foldCase(text));
      return hasAddressOf(person, text);
    }
    let tail = "";
    for await (const chunk of textOf(file, encoding)) {
      const text = tail + chunk;
      // The underscores keep a word that is cut off from passing for a whole one.
      if (has(unescaped(`${text}_`))) return true;
      tail = text.length > OVERLAP ? `_${text.slice(-OVERLAP)}` : text;
    }
    return has(unescaped(tail)) || (hasCell && isInNameColumn(person, file, encoding));
  }
  // Windows-1252 decodes any bytes. A file that still fails, such as a ZIP archive, cannot be imported either.
  for (const encoding of [typeof options.encoding === "string" ? options.encoding : undefined, "windows-1252"]) {
    const isFound = await search(encoding).catch(ifUnreadable(undefined));
    if (isFound !== undefined) return isFound;
  }
  return false;
}

const ifUnreadable =
  <Result>(result: Result) =>
  (error: unknown) =>
    isAppError(error) ? result : Promise.reject(error);

/** Whether the user name is in a name column. In another column, `max` or `sales` may be a first name or a department. */
async function isInNameColumn({ userNames }: Person, file: InputFile, encoding: string | undefined): Promise<boolean> {
  const table = await findTable(file, encoding).catch(ifUnreadable(undefined));
  const indexes = table?.headings.flatMap((heading, index) =>
    ["userName", "principalName", "id"].includes(columnNamed(heading) ?? "") ? index : [],
  );
  if (!table || !indexes?.length) return false;
  const search = async () => {
    for await (const { cells } of rowsOf(table))
      if (indexes.some((index) => userNames.includes(foldCase(cleaned(cells[index] ?? "").replace(/^'/, "")))))
        return true;
    return false;
  };
  // Assume a match after a broken quotation: the cell may be in any column, and no import can read the file.
  return search().catch(ifUnreadable(true));
}

/** JSON may write any character as an escape, and a spreadsheet's cell may have spaces that do not show. */
const unescaped = (text: string) =>
  text.replace(/\\u([\da-f]{4})|\\(\/)|[\u200B\uFEFF]/gi, (_, hex, slash = "") =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : slash,
  );

const anyOf = (texts: string[]) =>
  texts.length ? `(?:${texts.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|")})` : "(?!)";

const asCell = ({ userNames }: Person) =>
  new RegExp(`(?:^|[,;\\t|\\r\\n])[ ="']{0,9}${anyOf(userNames)}[ "]{0,9}(?:$|[,;\\t|\\r\\n])`);

/** Auth0's export of password hashes has ids without their prefix. */
function asJsonField({ id, userNames }: Person): RegExp {
  const ids = anyOf([id, id.replace(/^auth0\|/, "")].map(foldCase));
  const is = String.raw`"\s{0,9}:\s{0,9}"`;
  return new RegExp(`"(?:username${is}${anyOf(userNames)}|(?:id|user_id|alt_id|\\$oid)${is}${ids})"`);
}
