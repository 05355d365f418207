import { z } from "zod";
import type { Database } from "@/db/database";
import { settings } from "@/db/realm/settings";

const YEAR_IN_MINUTES = 525_600;
const minutes = (min: number) => z.int().min(min).max(YEAR_IN_MINUTES);
const rateLimit = z.strictObject({ max: z.int().min(1).max(1_000_000), windowMinutes: z.int().min(1).max(1440) });

export const settingsSchema = z.strictObject({
  sessions: z.strictObject({
    idleMinutes: minutes(0).describe("Ends a session or refresh chain that is unused for this long; 0 for never."),
    absoluteMinutes: minutes(1).describe("The longest time from a sign-in to the next."),
    refreshWindowMinutes: minutes(1).describe("The longest life of a chain of refresh tokens."),
    reuseRevokes: z.enum(["family", "user"]).describe("What the reuse of a refresh token revokes."),
  }),
  rateLimits: z.strictObject({
    passwordPerAccount: rateLimit,
    passwordPerAddress: rateLimit,
    clientSecret: rateLimit,
    bootstrap: rateLimit,
    authorizePerUser: rateLimit,
    // Any lower, and nobody could get to the page that raises it again.
    adminPerCaller: rateLimit.refine(({ max, windowMinutes }) => max >= 60 * windowMinutes, {
      path: ["max"],
      message: "Allow at least 60 a minute.",
    }),
  }),
});

export type Settings = z.output<typeof settingsSchema>;

export const DEFAULT_SETTINGS: Settings = {
  sessions: { idleMinutes: 0, absoluteMinutes: 43_200, refreshWindowMinutes: 43_200, reuseRevokes: "family" },
  rateLimits: {
    passwordPerAccount: { max: 10, windowMinutes: 15 },
    passwordPerAddress: { max: 300, windowMinutes: 15 },
    clientSecret: { max: 60, windowMinutes: 1 },
    bootstrap: { max: 10, windowMinutes: 15 },
    authorizePerUser: { max: 1200, windowMinutes: 1 },
    adminPerCaller: { max: 12_000, windowMinutes: 1 },
  },
};

export async function loadSettings(db: Database): Promise<Settings> {
  const stored = new Map((await db.select().from(settings)).map(({ section, value }) => [section, value]));
  const sections = Object.entries(DEFAULT_SETTINGS).map(([name, defaults]) => [
    name,
    { ...defaults, ...stored.get(name) },
  ]);
  return settingsSchema.parse(Object.fromEntries(sections));
}
