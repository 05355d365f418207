import { sql } from "drizzle-orm";
import { z } from "zod";
import { defineQuery } from "@/lib/operations/operation";
import type { Reading } from "@/lib/operations/work";
import { listOf } from "@/lib/platform/validation";
import { countryCode, geoSettings, riskSettings, signalName } from "@/lib/realms/settings/risk";
import { READS_SIGN_INS } from "./decisions";
import { DECISIONS, type Facts, judge, type Policy } from "./policy";

const EXAMPLES = 20;

const decision = z.enum(DECISIONS);

/** A draft policy. Omitted settings keep the realm's values. */
const draft = z.strictObject({ risk: riskSettings.partial().optional(), geo: geoSettings.partial().optional() });

const policyOf = ({ realm: { settings } }: Reading, { risk, geo }: z.output<typeof draft>): Policy => ({
  risk: { ...settings.risk, ...risk },
  geo: { ...settings.geo, ...geo },
});

export const testRiskPolicy = defineQuery({
  summary: "See what a policy, saved or not, makes of a sign-in with these signals",
  route: "POST /risk/test",
  permission: "realm-settings:read",
  input: draft.extend({
    signals: listOf(signalName).default([]),
    country: countryCode.optional(),
    hasTravelGrant: z.boolean().default(false),
  }),
  output: z.object({ decision, score: z.int(), points: z.record(z.string(), z.int()) }),
  run: async (reading, input) =>
    judge(policyOf(reading, input), { ...input, fired: input.signals, country: input.country }),
});

export const replayRiskPolicy = defineQuery({
  ...READS_SIGN_INS,
  summary: "See what a policy would have changed about the sign-ins of the last 30 days",
  route: "POST /risk/replay",
  input: draft,
  output: z.object({
    total: z.int(),
    changes: z.array(z.object({ from: decision, to: decision, count: z.int() })),
    examples: z
      .array(
        z.object({
          id: z.string(),
          from: decision,
          to: decision,
          score: z.int(),
          fired: z.array(z.string()),
          country: z.string().nullable(),
          count: z.int(),
        }),
      )
      .describe("The commonest kinds of sign-in that change, each with the id of its latest decision."),
  }),
  async run(reading, input) {
    const policy = policyOf(reading, input);
    // Group sign-ins with the same policy inputs, so that each group is evaluated once.
    const kinds = await reading.db.execute<
      Pick<Facts, "fired" | "hasTravelGrant"> & {
        id: string;
        country: string | null;
        from: z.output<typeof decision>;
        count: number;
      }
    >(sql`
      select fired, country, decision as "from", travel_grant_id is not null or exists (
          select from travel_grants g
          where g.user_id = d.user_id and d.country = any(g.countries) and d.created_at >= g.starts_at and d.created_at < g.ends_at
        ) as "hasTravelGrant",
        count(*)::int, substr(max(created_at::timestamp(0)::text || id), 20) as id
      from risk_decisions d where created_at > now() - interval '30 days' and method <> 'refresh' group by 1, 2, 3, 4 order by 5 desc`);
    const changed = kinds.flatMap((kind) => {
      const { decision: to, score, fired } = judge(policy, kind);
      return to === kind.from ? [] : { ...kind, to, score, fired };
    });
    const sum = (rows: { count: number }[]) => rows.reduce((total, { count }) => total + count, 0);
    const pairs = DECISIONS.flatMap((from) =>
      DECISIONS.map((to) => ({ from, to, count: sum(changed.filter((kind) => kind.from === from && kind.to === to)) })),
    );
    return {
      total: sum([...kinds]),
      changes: pairs.filter(({ count }) => count),
      examples: changed.slice(0, EXAMPLES),
    };
  },
});
