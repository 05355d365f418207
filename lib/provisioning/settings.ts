import { sql } from "drizzle-orm";
import { z } from "zod";
import { settings } from "@/db/realm/settings";
import { checkDefaultGroups } from "@/lib/access/default-groups";
import { keepRolesWithinSettings } from "@/lib/directory/organizations/roles";
import { assertPinnable } from "@/lib/oauth/documents/operations";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import type { RealmFacts } from "@/lib/realms/realm";
import { loadSettings } from "@/lib/realms/settings/load";
import { SIGNALS } from "@/lib/realms/settings/risk";
import { type Settings, settingsSchema } from "@/lib/realms/settings/schema";
import { CAPTCHA_SECRET } from "@/lib/signin/registration/captcha";
import { assertAdmitsCaller } from "@/lib/signin/risk/own-sign-in";
import { isRuledOut } from "@/lib/signin/risk/policy";
import { countryOf } from "@/lib/signin/risk/sources";

const { captcha } = settingsSchema.shape;
const view = settingsSchema.extend({ captcha: captcha.omit({ secret: true }).extend({ hasSecret: z.boolean() }) });

const present = ({ captcha: { secret, ...shown }, ...rest }: Settings) => ({
  ...rest,
  captcha: { ...shown, hasSecret: secret !== "" },
});

export const withoutSecrets = ({ captcha: { secret: _, ...shown }, ...rest }: Settings) => ({
  ...rest,
  captcha: shown,
});

const sections = {
  ...settingsSchema.shape,
  captcha: captcha.extend({ hasSecret: z.boolean().describe("Ignored, so that a reply can be sent back.") }),
};

export const getSettings = defineQuery({
  summary: "Get the realm's settings",
  route: "GET /settings",
  permission: "realm-settings:read",
  input: z.strictObject({}),
  output: view,
  run: async ({ db }) => present(await loadSettings(db)),
});

export const updateSettings = defineCommand({
  summary: "Change the realm's settings",
  route: "PATCH /settings",
  permission: "realm-settings:write",
  input: z.strictObject(
    Object.fromEntries(
      Object.entries<z.ZodObject>(sections).map(([name, section]) => [name, section.partial().optional()]),
    ),
  ),
  output: view,
  async run(work, input) {
    const { realm, db, record } = work;
    const current = await loadSettings(db);
    const { secret, hasSecret: _, ...others } = input.captcha ?? {};
    const patch: typeof input = { ...input, captcha: { ...others, secret: sealedSecret(realm, current, secret) } };

    for (const section of Object.keys(current) as (keyof Settings)[]) {
      const value = changesTo(current[section], patch[section] ?? {});
      if (!value) continue;
      await db
        .insert(settings)
        .values({ section, value })
        .onConflictDoUpdate({ target: settings.section, set: { value: sql`${settings.value} || excluded.value` } });
      if (section === "selfRegistration") checkDefaultGroups(work);
      if (section === "organizations") keepRolesWithinSettings(work);
      if (section === "cimd") assertPinnable((await loadSettings(db)).cimd.pinnedDocuments);
      if (section === "risk" || section === "geo") await recordPolicy(work, section);
      await record({
        action: "settings.updated",
        target: { type: "realm", id: realm.id },
        metadata: { name: section, fields: Object.keys(value) },
      });
    }
    const saved = await loadSettings(db);
    if (changesTo(current.risk, saved.risk) || changesTo(current.geo, saved.geo)) await assertAdmitsCaller(work, saved);
    return present(saved);
  },
});

async function recordPolicy({ realm, db, caller, record }: Work, section: "risk" | "geo"): Promise<void> {
  const { risk, geo } = await loadSettings(db);
  if (risk.blockAt < risk.stepUpAt && risk.stepUpAt <= 100)
    throw fieldError("risk.blockAt", "This must not be below the step-up threshold.");
  if (geo.mode !== "off" && geo.rule === "allow" && !geo.countries.length)
    throw fieldError("geo.countries", "Allow at least one country.");
  const isLockedOut =
    caller.actor.type === "user" && geo.mode === "block" && isRuledOut(geo, countryOf(caller.peer?.ip ?? ""));
  if (section === "geo" && isLockedOut)
    throw fieldError("geo.countries", "This would block sign-ins from where you are now.", "protected");
  await record({
    action: "risk.policy.updated",
    target: { type: "realm", id: realm.id },
    metadata: {
      threshold_step_up: risk.stepUpAt,
      threshold_block: risk.blockAt,
      enabled_signals: SIGNALS.length - risk.disabledSignals.length,
      geo_mode: geo.mode,
    },
  });
}

/** The encrypted CAPTCHA secret to store. Undefined if the secret is unchanged. */
function sealedSecret({ keyring }: RealmFacts, current: Settings, given: unknown): string | undefined {
  if (typeof given !== "string" || given === keyring.open(CAPTCHA_SECRET, current.captcha.secret)) return undefined;
  return given && keyring.seal(CAPTCHA_SECRET, given);
}
