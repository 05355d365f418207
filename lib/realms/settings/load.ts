import type { Database } from "@/db/database";
import { settings } from "@/db/realm/settings";
import { DEFAULT_SETTINGS } from "./defaults";
import { overlay } from "./overrides";
import type { Settings } from "./schema";

/** Values were checked when they were written. A rule that gets stricter later must not keep a realm from opening. */
export async function loadSettings(db: Database): Promise<Settings> {
  const stored = await db.select().from(settings);
  return overlay(DEFAULT_SETTINGS, Object.fromEntries(stored.map(({ section, value }) => [section, value])));
}
