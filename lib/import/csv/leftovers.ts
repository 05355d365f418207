import { and, eq, isNull, ne, sql } from "drizzle-orm";
import { importMarks } from "@/db/realm/imports";
import { groupMembers, groups, users } from "@/db/realm/principals";
import { isPresent } from "@/lib/directory/users/user";
import { foldCase } from "@/lib/platform/validation";
import { changed } from "../report";
import { importedId, type Step } from "../source";

export const sheetGroupId = (name: string) => importedId("csv group", foldCase(name));

/** An import deletes nothing, so it says what earlier sheets have made that this one would not. */
export async function noteLeftovers({ work: { db }, report, sheet, origin, run }: Step): Promise<void> {
  if (!sheet) return;
  const isFromEarlierSheet = sql`exists (select from ${importMarks}
    where ${and(eq(importMarks.userId, users.id), eq(importMarks.origin, origin), ne(importMarks.run, run))})`;
  const count = await db.$count(users, and(isPresent, isFromEarlierSheet));
  const reason = "Users from earlier sheets who have no usable row in this one stay. Delete any that were a mistake.";
  if (count) report.note("files", `Such users: ${count}`, changed(reason));

  const isEmpty = sql`not exists (select from ${groupMembers} where ${eq(groupMembers.groupId, groups.id)})`;
  for (const { id, name } of await db
    .select()
    .from(groups)
    .where(and(isNull(groups.deletedAt), isEmpty)))
    if (id === sheetGroupId(name) && !sheet.roster.has("group", name))
      report.note(
        "groups",
        name,
        changed("An earlier sheet made this group, which is now empty. Delete it if it was a mistake."),
      );
}
