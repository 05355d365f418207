import { sql } from "drizzle-orm";
import ipaddr from "ipaddr.js";
import type { Database } from "@/db/database";
import { onlyRow } from "@/db/database";
import { knownTraits } from "@/db/realm/risk";
import { defineStatement, type RowJson, readerOf, slot } from "@/db/statement";
import { browserAndSystem } from "@/lib/platform/device";
import type { Peer } from "@/lib/platform/http/message";
import { userAgentOf } from "@/lib/platform/http/message";
import { runtime } from "@/lib/platform/runtime";
import { SIGNALS, type Signal } from "@/lib/realms/settings/risk";
import { countryOf, listFor } from "./sources";

const TRAVEL_MS = 60 * 60_000;
const BURST = { attempts: 10, minutes: 5 };
const HIGH_BOT_SCORE = 70;
const AUTOMATION = /headless|puppeteer|playwright|selenium|webdriver|phantomjs|slimerjs/i;

export interface Traits {
  ip: string;
  country: string | null;
  device: string;
}

function deviceOf(userAgent: string): string {
  const { browser, system } = browserAndSystem(userAgent);
  return [browser || "Unknown", system].filter(Boolean).join(" on ");
}

export const traitsOf = (request: Peer): Traits => ({
  ip: request.ip,
  country: countryOf(request.ip) ?? null,
  device: deviceOf(userAgentOf(request) ?? ""),
});

/** The address's /24 network for IPv4, or its /48 for IPv6. */
function networkPrefixOf(ip: string): string {
  if (!ipaddr.isValid(ip)) return ip;
  const address = ipaddr.process(ip);
  return address instanceof ipaddr.IPv6
    ? address.parts
        .slice(0, 3)
        .map((part) => part.toString(16))
        .join(":")
    : address.octets.slice(0, 3).join(".");
}

export const traitValues = ({ ip, country, device }: Traits) => ({ device, network: networkPrefixOf(ip), country });

export function signalsWithoutSource(): Signal[] {
  const { lists, botScoreHeader } = runtime().config.risk;
  return SIGNALS.filter((name) =>
    name === "bot_score_high" ? !botScoreHeader : name in lists && !listFor(name as keyof typeof lists),
  );
}

/** `action || ''` keeps the planner off the index on the action, so that it uses the index on the user. */
const readHistory = defineStatement<{ traits: RowJson[]; attempts: number }>(sql`
  select (select coalesce(json_agg(t), '[]') from known_traits t where user_id = ${slot("userId")} and kind <> 'address') as traits,
    count(*)::int as attempts
  from (
    select from audit_events where user_id = ${slot("userId")} and action || '' = 'auth.signin_attempt' and not metadata ? 'continues'
      and created_at > now() - ${sql.raw(`interval '${BURST.minutes} minutes' limit ${BURST.attempts}`)}
  ) recent`);

const readTrait = readerOf(knownTraits);

export async function firedSignals(
  db: Database,
  { headers = {} }: Peer,
  user: { id: string; email: string | null },
  traits: Traits,
): Promise<Signal[]> {
  const history = onlyRow(await readHistory(db, { userId: user.id }));
  const known = history.traits.map(readTrait);
  const values = traitValues(traits);
  // With nothing to compare, as on a first sign-in, nothing is new.
  const isNew = (kind: keyof typeof values) => {
    const earlier = known.filter((trait) => trait.kind === kind);
    return values[kind] !== null && earlier.length > 0 && !earlier.some(({ value }) => value === values[kind]);
  };
  const elsewhere = known.filter(({ kind, value }) => kind === "country" && traits.country && value !== traits.country);
  const fired: Partial<Record<Signal, boolean>> = {
    impossible_travel: elsewhere.some(({ lastSeenAt }) => Date.now() - Number(lastSeenAt) <= TRAVEL_MS),
    new_device: isNew("device"),
    new_country: isNew("country"),
    new_ip_block: isNew("network"),
    headless_ua: AUTOMATION.test(headers["user-agent"] ?? ""),
    velocity_burst: history.attempts + 1 >= BURST.attempts,
    tor_exit: listFor("tor_exit")?.has(traits.ip),
    datacenter_ip: listFor("datacenter_ip")?.has(traits.ip),
    known_bad_ip: listFor("known_bad_ip")?.has(traits.ip),
    breached_email: listFor("breached_email")?.has(user.email ?? ""),
    // The HTTP entry has removed this header unless a trusted proxy sent it.
    bot_score_high: Number(headers[runtime().config.risk.botScoreHeader ?? ""]) > HIGH_BOT_SCORE,
  };
  return SIGNALS.filter((name) => fired[name]);
}
