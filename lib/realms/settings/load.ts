import type { Database } from "@/db/database";
import { settings } from "@/db/realm/settings";
import { DEFAULT_SETTINGS } from "./defaults";
import { overlay } from "./overrides";
import type { Settings } from "./schema";

/** Does not validate: values were checked when written, and a rule that later gets stricter must not keep a realm from opening. */
export async function loadSettings(db: Database): Promise<Settings> {
  const stored = await db.select().from(settings);
  return overlay(DEFAULT_SETTINGS, Object.fromEntries(stored.map(({ section, value }) => [section, value])));
}
