import { sql } from "drizzle-orm";
import { z } from "zod";
import { settings } from "@/db/realm/settings";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { changesTo } from "@/lib/operations/rules";
import { loadSettings, type Settings, settingsSchema } from "@/lib/realms/settings";

const { sessions, rateLimits } = settingsSchema.shape;

export const getSettings = defineQuery({
  summary: "Get the realm's settings",
  route: "GET /settings",
  permission: "realm-settings:read",
  input: z.strictObject({}),
  output: settingsSchema,
  run: ({ db }) => loadSettings(db),
});

export const updateSettings = defineCommand({
  summary: "Change the realm's settings",
  route: "PATCH /settings",
  permission: "realm-settings:write",
  input: z.strictObject({ sessions: sessions.partial().optional(), rateLimits: rateLimits.partial().optional() }),
  output: settingsSchema,
  async run({ realm, db, record }, patch) {
    const current = await loadSettings(db);
    for (const section of Object.keys(current) as (keyof Settings)[]) {
      const value = changesTo(current[section], patch[section] ?? {});
      if (!value) continue;
      await db
        .insert(settings)
        .values({ section, value })
        .onConflictDoUpdate({ target: settings.section, set: { value: sql`${settings.value} || excluded.value` } });
      await record({
        action: "settings.updated",
        target: { type: "realm", id: realm.id },
        metadata: { name: section, fields: Object.keys(value) },
      });
    }
    return loadSettings(db);
  },
});
