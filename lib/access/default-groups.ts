import { eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { apps } from "@/db/realm/access";
import { settings } from "@/db/realm/settings";
import type { Reading, Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { loadSettings } from "@/lib/realms/settings/load";
import type { Overrides } from "@/lib/realms/settings/overrides";
import { assertMayManage } from "./escalation";
import { findGroupByName } from "./group-by-name";
import { hasPower } from "./power/privileges";

/** The groups that people join by signing up: at one app, or without `app` at the realm. */
export async function defaultGroupsAt(db: Database, app?: string): Promise<string[]> {
  const own = app ? (await overridingApps(db)).find(({ slug }) => slug === app)?.names : undefined;
  return own ?? (await loadSettings(db)).selfRegistration.defaultGroups;
}

async function overridingApps(db: Database) {
  const rows = await db.select().from(apps);
  return rows.flatMap((app) => {
    const names = (app.settings as Overrides).selfRegistration?.defaultGroups;
    return names ? { ...app, names } : [];
  });
}

/** The named groups that give some privilege over Gjallar itself. */
export async function powerfulAmong(db: Database, names: string[]): Promise<string[]> {
  const powerful: string[] = [];
  for (const name of names) {
    const group = await findGroupByName(db, name);
    if (group && (await hasPower(db, group.id))) powerful.push(name);
  }
  return powerful;
}

/** Allowing sign-ups assigns these groups, so the caller must hold their privileges. Returns the groups' ids. */
export async function assertMayAssignGroups(reading: Reading, names: string[], field: string): Promise<string[]> {
  const ids: string[] = [];
  for (const name of names) {
    const group = await findGroupByName(reading.db, name);
    if (!group) throw fieldError(field, `There is no group "${name}".`);
    if (group.script) throw fieldError(field, `The script of the group "${name}" decides which users are in it.`);
    await assertMayManage(reading, group.id);
    ids.push(group.id);
  }
  return ids;
}

/**
 * Call on any change to self-registration. The check runs before the commit, since a manifest creates groups after
 * settings. Apps inherit from the realm, so a change there concerns their groups too.
 */
export function checkDefaultGroups(work: Work, app?: string): void {
  work.finalChecks.set(`default groups of ${app ?? "the realm"}`, async () => {
    const ofApps = app ? [] : (await overridingApps(work.db)).flatMap(({ names }) => names);
    const field = `${app ? "settings." : ""}selfRegistration.defaultGroups`;
    await assertMayAssignGroups(work, [...(await defaultGroupsAt(work.db, app)), ...ofApps], field);
  });
}

const isSame = (one: string, other: string) => one.toLowerCase() === other.toLowerCase();

const THE_REALM = "";

/** The realm's list of default groups, and the list of each app that has its own. */
async function defaultLists(db: Database) {
  return [{ id: THE_REALM, slug: "the realm", names: await defaultGroupsAt(db) }, ...(await overridingApps(db))];
}

const listsWith = async (db: Database, name: string) =>
  (await defaultLists(db)).filter(({ names }) => names.some((entry) => isSame(entry, name)));

async function storeList(db: Database, id: string, names: string[]): Promise<void> {
  const list = sql`${JSON.stringify(names)}::jsonb`;
  if (id === THE_REALM) {
    await db
      .update(settings)
      .set({ value: sql`jsonb_set(${settings.value}, '{defaultGroups}', ${list})` })
      .where(eq(settings.section, "selfRegistration"));
  } else {
    await db
      .update(apps)
      .set({ settings: sql`jsonb_set(${apps.settings}, '{selfRegistration,defaultGroups}', ${list})` })
      .where(eq(apps.id, id));
  }
}

/** Describes each place that uses a group as a default group. */
export async function usesAsDefault(db: Database, name: string): Promise<string[]> {
  return (await listsWith(db, name)).map(({ slug }) => `self-registration of ${slug}`);
}

/** Settings refer to groups by name, so they are updated when a group is renamed or deleted. Returns the ids of the changed lists. */
export async function replaceDefaultGroup(db: Database, name: string, successor?: string): Promise<string[]> {
  const lists = await listsWith(db, name);
  for (const { id, names } of lists) {
    const replaced = names.flatMap((entry) => (isSame(entry, name) ? (successor ?? []) : entry));
    await storeList(db, id, replaced);
  }
  return lists.map(({ id }) => id);
}

/** Puts a restored group back into the lists that its deletion took it out of, as far as they still exist. */
export async function restoreDefaultGroup(work: Work, name: string, listIds: string[]): Promise<void> {
  if (!listIds.length) return;
  await assertMayAssignGroups(work, [name], "id");
  for (const { id, names } of await defaultLists(work.db))
    if (listIds.includes(id)) await storeList(work.db, id, [...names, name]);
}
