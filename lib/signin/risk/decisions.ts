import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { riskDecisions } from "@/db/realm/risk";
import { withUsers } from "@/lib/directory/users/user";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { identifier, timestamp } from "@/lib/platform/validation";
import type { RiskDecision } from "./assess";
import { DECISIONS } from "./policy";

export const READS_SIGN_INS = { permission: "auth-log:read" as const, alsoNeeds: ["user:read" as const] };

const decision = z.enum(DECISIONS);

const view = z.object({
  id: z.string(),
  userId: z.string(),
  userName: z.string(),
  method: z.string(),
  decision,
  score: z.int(),
  fired: z.array(z.string()),
  points: z.record(z.string(), z.int()).describe("Of those that fired and were enabled."),
  withoutSource: z.array(z.string()),
  stepUpAt: z.int(),
  blockAt: z.int(),
  travelGrantId: z.string().nullable(),
  ip: z.string(),
  country: z.string().nullable(),
  device: z.string(),
  userAgent: z.string().nullable(),
  isAdmitted: z.boolean().describe("A session came of it."),
  createdAt: timestamp,
});

const listing = defineListing({
  table: riskDecisions,
  sorts: { createdAt: riskDecisions.createdAt },
  defaultSort: "-createdAt",
  search: [
    riskDecisions.ip,
    riskDecisions.country,
    sql`(select user_name from users where users.id = risk_decisions.user_id)`,
  ],
});

const present = async ({ db }: Reading, found: RiskDecision[]) =>
  (await withUsers(db, found)).map(({ user, ...row }) => ({ ...row, userName: user.userName }));

export const listRiskDecisions = defineQuery({
  ...READS_SIGN_INS,
  summary: "List the risk engine's decisions",
  route: "GET /risk/decisions",
  input: listing.input.extend({ decision: decision.optional(), user: identifier.optional() }),
  output: pageOf(view),
  async run(reading, { decision, user, ...input }) {
    const page = await listing.read(
      reading,
      input,
      and(decision && eq(riskDecisions.decision, decision), user ? eq(riskDecisions.userId, user) : undefined),
    );
    return { ...page, items: await present(reading, page.items) };
  },
});

export const getRiskDecision = defineQuery({
  ...READS_SIGN_INS,
  summary: "Get a decision, with the points of each signal",
  route: "GET /risk/decisions/{id}",
  input: byId,
  output: view,
  async run(reading, { id }) {
    const found = await reading.db.select().from(riskDecisions).where(eq(riskDecisions.id, id));
    return orNotFound((await present(reading, found))[0], "decision");
  },
});

const day = z.object({ day: z.string(), signIns: z.int(), failures: z.int(), stepUps: z.int(), blocks: z.int() });

export const getSignInStats = defineQuery({
  summary: "Count sign-ins, failures, step-ups and blocks for each of the last 30 days, in UTC",
  route: "GET /risk/stats",
  permission: "auth-log:read",
  input: z.strictObject({}),
  output: z.object({ days: z.array(day) }),
  async run({ db }) {
    const days = await db.execute<z.output<typeof day>>(sql`
      with attempts as (
        select created_at::date as day, metadata ->> 'outcome' as outcome, metadata ->> 'decision' as decision, count(*)::int
        from audit_events where action = 'auth.signin_attempt' and created_at >= current_date - 29 group by 1, 2, 3
      )
      select (current_date - ago)::text as day,
        coalesce(sum(count) filter (where outcome = 'success'), 0)::int as "signIns",
        coalesce(sum(count) filter (where coalesce(decision, '') not in ('block', 'geo_block') and outcome not in ('success', 'second_factor_required', 'must_change_password')), 0)::int as failures,
        coalesce(sum(count) filter (where decision = 'step_up' and outcome = 'second_factor_required'), 0)::int as "stepUps",
        coalesce(sum(count) filter (where decision in ('block', 'geo_block')), 0)::int as blocks
      from generate_series(29, 0, -1) ago left join attempts on attempts.day = current_date - ago group by 1 order by 1`);
    return { days: [...days] };
  },
});
