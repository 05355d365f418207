import { z } from "zod";
import { listOf } from "@/lib/platform/validation";

/** Each signal, with its weight by default. */
export const DEFAULT_WEIGHTS = {
  impossible_travel: 40,
  new_device: 15,
  new_country: 25,
  new_ip_block: 10,
  headless_ua: 30,
  velocity_burst: 20,
  tor_exit: 35,
  datacenter_ip: 20,
  known_bad_ip: 75,
  breached_email: 20,
  bot_score_high: 35,
  stale_session: 10,
  country_in_policy_alert: 20,
};

export type Signal = keyof typeof DEFAULT_WEIGHTS;

export const SIGNALS = Object.keys(DEFAULT_WEIGHTS) as Signal[];

export const signalName = z.enum(SIGNALS);

const threshold = z.int().min(1).max(101);

export const riskSettings = z.strictObject({
  stepUpAt: threshold.describe("The score from which a sign-in needs a second step; 101 for never."),
  blockAt: threshold.describe("The score from which it is refused; 101 for never."),
  weights: z.partialRecord(signalName, z.int().min(0).max(100)).describe("A signal that is left out has its default."),
  disabledSignals: listOf(signalName),
  staleDays: z.int().min(1).max(365).describe("How long a refresh token goes unused before stale_session fires."),
});

const regions = new Intl.DisplayNames("en", { type: "region", fallback: "none" });

export const countryName = (code: string) => regions.of(code) ?? code;

/** Excludes groups of countries, placeholders and former codes, since no IP address resolves to them. */
export const isCountry = (code: string) =>
  /^(?!EU|EZ|UN|QO|XA|XB|ZZ)[A-Z]{2}$/.test(code) &&
  regions.of(code) !== undefined &&
  new Intl.Locale(`und-${code}`).region === code;

export const countryCode = z
  .string()
  .max(10)
  .trim()
  .toUpperCase()
  .refine(isCountry, "Use a country's two-letter ISO code, such as GB.");

export const geoSettings = z.strictObject({
  mode: z
    .enum(["off", "alert", "block"])
    .describe("What a sign-in from a country that is ruled out gets: points, or a refusal."),
  rule: z
    .enum(["deny", "allow"])
    .describe("Whether the countries are those that are ruled out, or the only ones that are not."),
  countries: listOf(countryCode, 300),
  rulesOutUnknown: z.boolean().describe("Also addresses without a country, such as private ones."),
});
