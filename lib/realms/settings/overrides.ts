import { z } from "zod";
import { type Settings, settingsSchema } from "./schema";

const { signIn, branding, selfRegistration, registrationFields, nativeGrants, dcr, cimd } = settingsSchema.shape;

/** What an app can set for itself. The rest is the realm's alone. */
const OVERRIDABLE = {
  signIn: signIn.pick({ require: true }),
  branding,
  selfRegistration,
  registrationFields,
  nativeGrants,
  dcr: dcr.omit({ unusedDays: true, closedScopes: true, privateSchemes: true, statementIssuers: true }),
  cimd: cimd.pick({ enabled: true, accessTokenMinutes: true, refreshTokenDays: true }),
};

type Sections = Record<string, Record<string, unknown> | undefined>;
export type Overrides = { [Name in keyof typeof OVERRIDABLE]?: Partial<z.output<(typeof OVERRIDABLE)[Name]>> };

const eachSection = (derive: (section: z.ZodObject) => z.ZodType) =>
  z.strictObject(
    Object.fromEntries(Object.entries(OVERRIDABLE).map(([name, section]) => [name, derive(section).optional()])),
  );

export const overridesSchema = eachSection((section) => section.partial()) as z.ZodType<Overrides, Sections>;

export const overridesPatch = eachSection((section) =>
  z.strictObject(Object.fromEntries(Object.entries(section.shape).map(([name, field]) => [name, field.nullish()]))),
).describe("Field by field: absent keeps, and null inherits the realm's again.") as z.ZodType<Sections, Sections>;

/** The realm's values of everything that an app can override. */
export function inheritedFrom(settings: Settings): Overrides {
  const all: Sections = settings;
  return Object.fromEntries(
    Object.entries(OVERRIDABLE).map(([name, { shape }]) => [
      name,
      Object.fromEntries(Object.keys(shape).map((field) => [field, all[name]?.[field]])),
    ]),
  );
}

export function overlay(base: Settings, overrides: Sections): Settings {
  return Object.fromEntries(
    Object.entries(base).map(([name, values]) => [name, { ...values, ...overrides[name] }]),
  ) as Settings;
}

export function patchOverrides(current: Sections, patch: Sections): Sections {
  const sections = Object.keys(OVERRIDABLE).flatMap((name) => {
    const given = Object.entries(patch[name] ?? {}).filter(([, value]) => value !== undefined);
    const kept = Object.entries({ ...current[name], ...Object.fromEntries(given) }).filter(
      ([, value]) => value !== null,
    );
    return kept.length ? [[name, Object.fromEntries(kept)]] : [];
  });
  return Object.fromEntries(sections);
}
