import { randomUUID } from "node:crypto";
import { and, arrayContains, eq, gt, lte, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { riskDecisions, travelGrants } from "@/db/realm/risk";
import { defineInsert, defineStatement, slot } from "@/db/statement";
import { type AuditEvent, byVisitor, recordEvent } from "@/lib/audit/record";
import { networkOf } from "@/lib/platform/addresses";
import type { PlainRequest } from "@/lib/platform/http/message";
import { userAgentOf } from "@/lib/platform/http/message";
import type { RealmFacts } from "@/lib/realms/realm";
import { isRuledOut, judge } from "./policy";
import { firedSignals, signalsWithoutSource, type Traits, traitsOf, traitValues } from "./signals";

export type RiskDecision = typeof riskDecisions.$inferSelect;

interface Attempt {
  user: { id: string; email: string | null };
  method: string;
  /** Set for a long-unused refresh token. If a server sends it, the request says nothing about the user. */
  stale?: { isFromUser: boolean };
}

/** The signals that added to the risk score. */
export const reasonsOf = ({ points }: RiskDecision) => Object.keys(points).filter((name) => points[name]);

const insertDecision = defineInsert(riskDecisions);

/** Evaluates a sign-in against the geo policy and the risk score, and stores the decision with its events. */
export async function assess(
  realm: RealmFacts,
  tx: Database,
  request: PlainRequest,
  { user, method, stale }: Attempt,
): Promise<RiskDecision> {
  const { risk, geo } = realm.settings;
  const isFromUser = stale?.isFromUser ?? true;
  const traits = traitsOf(request);
  const fired = [
    ...(isFromUser ? await firedSignals(tx, request, user, traits) : []),
    ...(stale ? ["stale_session"] : []),
  ];
  const travelGrantId =
    geo.mode === "block" && isRuledOut(geo, traits.country)
      ? await travelGrantFor(tx, user.id, traits.country)
      : undefined;
  const verdict = judge(
    { risk, geo: isFromUser ? geo : { ...geo, mode: "off" } },
    { fired, country: traits.country, hasTravelGrant: travelGrantId !== undefined },
  );
  const stored = {
    ...verdict,
    ...traits,
    id: randomUUID(),
    userId: user.id,
    method,
    travelGrantId: travelGrantId ?? null,
    stepUpAt: risk.stepUpAt,
    blockAt: risk.blockAt,
    withoutSource: signalsWithoutSource(),
    userAgent: userAgentOf(request) ?? null,
    isAdmitted: false,
    createdAt: new Date(),
  };
  await insertDecision(tx, stored);

  const { id: decision_id, score, decision } = stored;
  const metadata = { decision_id, score, decision, reasons: reasonsOf(stored), geo_grant_used: travelGrantId };
  const record = (action: AuditEvent["action"]) =>
    recordEvent(tx, byVisitor(request), {
      action,
      userId: user.id,
      metadata,
      personal: { country: traits.country ?? undefined },
    });
  await record("auth.risk_evaluated");
  if (decision === "geo_block") await record("auth.blocked_by_geo_policy");
  if (decision === "block")
    for (const name of ["auth.blocked_by_risk_policy", "auth.denied_by_risk"] as const) await record(name);
  return stored;
}

async function travelGrantFor(tx: Database, userId: string, country: string | null): Promise<string | undefined> {
  const { startsAt, endsAt, countries } = travelGrants;
  const [grant] = await tx
    .select()
    .from(travelGrants)
    .where(
      and(
        eq(travelGrants.userId, userId),
        arrayContains(countries, [country ?? ""]),
        lte(startsAt, sql`now()`),
        gt(endsAt, sql`now()`),
      ),
    )
    .limit(1);
  return grant?.id;
}

const admit = defineStatement<Traits & { userId: string }>(sql`
  update risk_decisions set is_admitted = true where id = ${slot("id")} returning user_id as "userId", ip, country, device`);

const learn = defineStatement(sql`
  insert into known_traits (user_id, kind, value) select ${slot("userId")}, key, value from json_each_text(${slot("traits")}::json) where value <> ''
  on conflict (user_id, kind, value) do update set last_seen_at = now()`);

/** Marks the device and location as known. Only a successful sign-in does so, or a second attempt would look familiar. */
export async function recordKnownTraits(tx: Database, id: string): Promise<void> {
  const [decision] = await admit(tx, { id });
  if (!decision) return;
  const traits = { ...traitValues(decision), address: networkOf(decision.ip) };
  await learn(tx, { userId: decision.userId, traits: JSON.stringify(traits) });
}
