import { findGroupByName } from "@/lib/access/group-by-name";
import { foreignHashProblem, readForeignHash } from "@/lib/directory/passwords/foreign";
import {
  type Column,
  cleaned,
  columnNamed,
  isErrorValue,
  mayHoldSecrets,
  yesOrNo,
} from "@/lib/directory/sheets/columns";
import { findTable, rowsOf, type Table } from "@/lib/directory/sheets/table";
import { chosenId } from "@/lib/operations/rules";
import { AppError } from "@/lib/platform/errors";
import { unreadable } from "@/lib/platform/input-file";
import { emailAddress, foldCase, line } from "@/lib/platform/validation";
import { importEntity } from "../entities";
import { attributeKey } from "../fit";
import { GROUPS } from "../kinds";
import { changed, leftOut, type Remark } from "../report";
import { Roster } from "../roster";
import type { IncomingPassword, IncomingUser, OpenSource, Step, Unreadable } from "../source";
import { isActiveIn, type StateColumn, stateColumn } from "./account-state";
import { Addresses } from "./addresses";
import { sheetGroupId } from "./leftovers";
import { shapeProblem } from "./row-shape";

const MAX_GROUPS = 10_000;
const PROBLEMS_SHOWN = 20;
const IDENTIFYING = ["id", "userName", "principalName", "email"];

interface Layout extends Table {
  remarks: Remark[];
  columns: Map<Column, number>;
  states: StateColumn[];
  attributes: [heading: string, index: number][];
}

type Row = IncomingUser & { groupNames?: string[] };

/** Opens CSV files with one user per row. The admin can fix the file, so an invalid row stops the import unless `skipInvalid` is set. */
export const openCsv: OpenSource = async (files, { encoding, skipInvalid }) => {
  const layouts: Layout[] = [];
  for (const file of files) layouts.push(layoutOf(await findTable(file, encoding)));
  async function* read() {
    for (const layout of layouts) {
      for await (const { row, cells } of rowsOf(layout))
        yield userIn(layout, cells, files.length > 1 ? `${layout.file.name}, row ${row}` : `Row ${row}`);
    }
  }

  const groupNames = new Map<string, string>();
  const problems: string[] = [];
  const [roster, addresses] = [new Roster(), new Addresses()];
  let [total, invalid] = [0, 0];
  for await (const row of read()) {
    total++;
    if ("problem" in row && ++invalid <= PROBLEMS_SHOWN) problems.push(`${row.label}: ${row.problem}`);
    if ("problem" in row) continue;
    const { userName, email } = row.profile;
    roster.add("id", row.id);
    roster.add("userName", userName ?? email);
    if (email) addresses.count(email);
    for (const name of row.groupNames ?? []) if (!groupNames.has(foldCase(name))) groupNames.set(foldCase(name), name);
    if (groupNames.size > MAX_GROUPS) throw new AppError("too_large", `The file names over ${MAX_GROUPS} groups.`);
  }
  if (invalid && !skipInvalid) {
    const more = invalid > PROBLEMS_SHOWN ? [`And ${invalid - PROBLEMS_SHOWN} more.`] : [];
    throw new AppError(
      "invalid_input",
      [...problems, ...more, "Nothing was imported. Correct these rows, or have invalid rows skipped."].join("\n"),
    );
  }
  if (!total) throw new AppError("invalid_input", "There are no rows under the header.");
  for (const name of groupNames.values()) roster.add("group", name);

  return {
    origin: "csv",
    total,
    roster,
    async prepare(step) {
      for (const { file, remarks } of layouts) step.report.note("files", file.name, ...remarks);
      const groupIds = new Map<string, string | undefined>();
      for (const [key, name] of groupNames) groupIds.set(key, await groupNamed(step, name));
      return async function* () {
        for await (const row of read()) {
          if ("profile" in row) {
            const doubt = row.profile.email && addresses.doubtAbout(row.profile.email);
            if (doubt) row.remarks.push(doubt);
            row.groupIds = row.groupNames?.flatMap((name) => groupIds.get(foldCase(name)) ?? []);
          }
          yield row;
        }
      };
    },
  };
};

function layoutOf(table: Table): Layout {
  const { file, headings, line, titleLines, sample } = table;
  const remarks: Remark[] = [];
  if (sample !== undefined)
    remarks.push(
      changed(
        "The file is not UTF-8, and is read as Windows-1252. If these letters are wrong, name its encoding.",
        sample,
      ),
    );
  if (titleLines)
    remarks.push(
      leftOut(
        "What stands above the header is taken for a title.",
        titleLines === 1 ? "1 line" : `${titleLines} lines`,
      ),
    );
  const layout: Layout = { ...table, remarks, columns: new Map(), states: [], attributes: [] };
  const isKnown = (column: Column) => headings.some((heading) => columnNamed(heading) === column);
  for (const [index, heading] of headings.entries()) {
    const isSpare = columnNamed(heading) === "principalName" && isKnown("userName") && isKnown("email");
    const named = isSpare ? undefined : columnNamed(heading);
    // Next to a first-name column, "Name" means the last name.
    const column =
      named !== "fullName" || !(isKnown("firstName") || isKnown("lastName"))
        ? named
        : isKnown("lastName") || !/^name$/i.test(heading)
          ? undefined
          : "lastName";
    const earlier = column ? layout.columns.get(column) : heading ? headings.indexOf(heading) : index;
    if (earlier !== undefined && earlier !== index)
      throw unreadable(
        file,
        `The columns "${headings[earlier]}" and "${heading}" mean the same. Remove or rename one.`,
        line,
      );
    const state = column || !heading ? undefined : stateColumn(heading, index);
    if (column) layout.columns.set(column, index);
    else if (state && !state.isAttribute) layout.states.push(state);
    else if (mayHoldSecrets(heading))
      remarks.push(leftOut("A column may hold secrets, and is not one that is known.", heading));
    else if (heading) {
      layout.attributes.push([heading.replace(/^attribute: */i, ""), index]);
      if (state) layout.states.push(state);
    }
  }
  for (const [heading] of layout.attributes) remarks.push(changed("A column becomes an attribute.", heading));
  if (layout.columns.has("fullName")) remarks.push(changed("Whole names are not split. Each becomes the first name."));
  return layout;
}

function userIn({ columns, states, attributes, headings }: Layout, cells: string[], label: string): Row | Unreadable {
  const [problems, remarks]: [string[], Remark[]] = [[], []];
  const misshapen = shapeProblem(headings, states, cells, remarks);
  if (misshapen) return { label, problem: misshapen };

  /** Undefined where the row says nothing: the sheet has no such column, the row ends early, or a formula has failed. */
  function cellAt(index = -1): string | undefined {
    const cell = cells[index] === undefined ? undefined : cleaned(cells[index]);
    return cell && isErrorValue(cell) ? undefined : cell;
  }
  const raw = (column: Column) => cells[columns.get(column) ?? -1];
  const text = (column: Column) => (cellAt(columns.get(column)) === "" ? null : cellAt(columns.get(column)));
  const refuse = (column: Column, problem: string) =>
    void problems.push(`${headings[columns.get(column) ?? 0]}: ${problem}`);
  const flag = (column: Column) =>
    text(column) ? (yesOrNo(text(column) ?? "") ?? refuse(column, "Write yes or no.")) : undefined;

  for (const [column, index] of [...columns, ...attributes.map(([, index]) => ["attribute", index] as const)]) {
    if (cells[index] === undefined || cellAt(index) !== undefined || /^(temporaryP|p)assword$/.test(column)) continue;
    if (IDENTIFYING.includes(column)) problems.push(`${headings[index]}: A formula has failed here. Correct it.`);
    else remarks.push(leftOut("A cell has a formula's error value, and changes nothing.", headings[index]));
  }
  if (cells[0]?.startsWith("Example: ")) problems.push("It is the template's example. Remove it.");
  const userName = text("userName") ?? text("principalName") ?? undefined;
  // Entra's template has no address but the principal name. A guest's principal name, with `#EXT#`, is not an address.
  const email = columns.has("email")
    ? (text("email")?.replace(/^mailto:|^[^<]*<|>$/gi, "") ?? text("email"))
    : emailAddress.safeParse(text("principalName")?.replace(/.*#EXT#/i, "")).data;
  for (const column of ["id", "email"] as const)
    if (text(column)?.startsWith("'"))
      refuse(column, "It begins with an apostrophe, as some exports write text. Remove that.");
  if (email && !emailAddress.safeParse(email).success) refuse("email", "This is not an email address.");
  if (!email && !userName) problems.push("It has neither an email address nor a user name.");
  if (/^\d[.,]\d+E\+\d+$/i.test(text("id") ?? ""))
    refuse("id", "A spreadsheet has rounded this number. Format the column as text.");
  else if (!chosenId.safeParse(text("id") ?? undefined).success)
    refuse("id", "Use up to 255 ASCII characters, without spaces.");
  const groupNames =
    text("groups") === undefined
      ? undefined
      : (text("groups") ?? "").split(/[,;|\n]/).flatMap((name) => name.trim() || []);
  if (groupNames?.some((name) => !line().safeParse(name).success))
    refuse("groups", "A name has at most 200 characters.");

  const isActive = isActiveIn(states, (index) => cleaned(cells[index] ?? ""), problems, remarks);
  const emailVerified = flag("emailVerified");
  const written = text("passwordHash") ?? (text("hashFunction") && text("password"));
  const password = passwordIn(written, raw("password"), raw("temporaryPassword"), remarks);
  const isPasswordBlank =
    !password && [text("password"), text("temporaryPassword"), text("passwordHash")].includes(null);
  if (problems.length) return { label, problem: problems.join(" ") };
  const stated = attributes.filter(([, index]) => cellAt(index) !== undefined);
  return {
    ...{ label: `${label} (${email ?? userName})`, id: text("id") ?? undefined, groupNames, password, remarks },
    passwordPlaceholder: isPasswordBlank ? "" : undefined,
    isNameAssumed: !userName,
    attributeColumns: stated.map(([name]) => attributeKey(name)),
    profile: {
      ...{ userName, email, emailVerified, isActive },
      firstName: text(columns.has("firstName") ? "firstName" : "fullName"),
      lastName: text("lastName"),
      department: text("department"),
      organizationalUnit: text("organizationalUnit"),
      attributes: attributes.length
        ? Object.fromEntries(stated.map(([name, index]) => [name, cellAt(index)]).filter(([, value]) => value))
        : undefined,
    },
  };
}

const LOOKS_HASHED =
  /^(\$\w+\$.{20,}|\{\w+\}.{20,}|[\da-f]{40}|([\da-f]{32}){1,4}|[a-z\d+/]{22}==|([a-z\d+/]{27}|[a-z\d+/]{43})=|[a-z\d+/]{86}==)$/i;

/** A hash in the column of plain passwords must not become the password. */
function passwordIn(
  written: string | null | undefined,
  plain: string | undefined,
  temporary: string | undefined,
  remarks: Remark[],
): IncomingPassword | undefined {
  const hash = readForeignHash(written || plain?.trim() || "");
  if (hash && (written || !foreignHashProblem(hash) || Number(plain?.length) > 40)) return { hash };
  if (written || LOOKS_HASHED.test(plain?.trim() ?? ""))
    return void remarks.push(
      leftOut("The password does not come over: its hash is not PBKDF2, bcrypt, Argon2 or scrypt in a known form."),
    );
  if (plain?.trim()) return { plain };
  return temporary?.trim() ? { plain: temporary, isTemporary: true } : undefined;
}

/** Finds or creates the group with this name: a file may name a group that already exists here. */
async function groupNamed(step: Step, name: string): Promise<string | undefined> {
  const { work, report } = step;
  const group = await findGroupByName(work.db, name);
  if (!group) {
    const id = sheetGroupId(name);
    return (await importEntity(step, GROUPS, { id, label: name, fields: {}, first: { name, boundTo: [] } })) && id;
  }
  if (group.script) return void report.skip("groups", name, "Its script decides who is in it, so nobody is added.");

  report.count("groups", "unchanged");
  return group.id;
}
