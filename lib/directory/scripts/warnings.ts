import { and, isNotNull, isNull } from "drizzle-orm";
import type { Database } from "@/db/database";
import { groups } from "@/db/realm/principals";
import { powerfulIds } from "@/lib/access/power/privileges";
import { chosenByUsers, type Script } from "./chosen";

/** Warnings by group id, for groups whose script reads a field that users set themselves. */
export async function scriptWarnings(
  db: Database,
  scripted: (Script & { id: string })[],
): Promise<Map<string, string[]>> {
  const concerned = scripted
    .map((group) => ({ id: group.id, chosen: chosenByUsers(group) }))
    .filter(({ chosen }) => chosen.length);
  const powerful = await powerfulIds(
    db,
    concerned.map(({ id }) => id),
  );
  return new Map(
    concerned.map(({ id, chosen }) => {
      const consequence = powerful.includes(id)
        ? "so whoever comes to match that way waits for an admin's approval"
        : "and so could put themselves into this group";
      return [id, [`Users can choose their own ${chosen.join(" and ")}, ${consequence}.`]];
    }),
  );
}

/** The script warnings of the whole realm, each with its group's name. */
export async function allScriptWarnings(db: Database): Promise<string[]> {
  const scripted = await db
    .select()
    .from(groups)
    .where(and(isNotNull(groups.script), isNull(groups.deletedAt)))
    .orderBy(groups.name);
  const warnings = await scriptWarnings(db, scripted);
  return scripted.flatMap(({ id, name }) => (warnings.get(id) ?? []).map((text) => `The group ${name}: ${text}`));
}
