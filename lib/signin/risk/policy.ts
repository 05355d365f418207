import { DEFAULT_WEIGHTS, type Signal } from "@/lib/realms/settings/risk";
import type { Settings } from "@/lib/realms/settings/schema";

export type Policy = Pick<Settings, "risk" | "geo">;

export const DECISIONS = ["allow", "step_up", "block", "geo_block"] as const;

export interface Facts {
  fired: string[];
  country: string | null | undefined;
  hasTravelGrant: boolean;
}

export function isRuledOut(
  { mode, rule, countries, rulesOutUnknown }: Policy["geo"],
  country: Facts["country"],
): boolean {
  if (mode === "off") return false;
  return country ? countries.includes(country) === (rule === "deny") : rulesOutUnknown;
}

/** Pure, so that a sign-in, the policy tester and the replay always agree. A travel grant lifts only the geo block. */
export function judge({ risk, geo }: Policy, { fired, country, hasTravelGrant }: Facts) {
  const isOut = isRuledOut(geo, country);
  const signals = [
    ...fired.filter((name) => name !== "country_in_policy_alert"),
    ...(isOut && geo.mode === "alert" ? ["country_in_policy_alert"] : []),
  ] as Signal[];
  const points = Object.fromEntries(
    signals
      .filter((name) => !risk.disabledSignals.includes(name))
      .map((name) => [name, risk.weights[name] ?? DEFAULT_WEIGHTS[name]]),
  );
  const score = Math.min(
    100,
    Object.values(points).reduce((sum, weight) => sum + weight, 0),
  );
  const byScore = score >= risk.blockAt ? "block" : score >= risk.stepUpAt ? "step_up" : "allow";
  const decision: (typeof DECISIONS)[number] = isOut && geo.mode === "block" && !hasTravelGrant ? "geo_block" : byScore;
  return { decision, score, points, fired: signals };
}
