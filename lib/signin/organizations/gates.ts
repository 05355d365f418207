import { and, eq } from "drizzle-orm";
import { loginProviders } from "@/db/realm/federation";
import type { Upstream } from "@/db/realm/sessions";
import type { Organization } from "@/lib/access/active-organization";
import { admitsNetwork, limitsWithin, policyOf } from "@/lib/directory/organizations/policy";
import type { RealmWithDb } from "@/lib/realms/realm";
import { reaches, strictest } from "@/lib/sessions/assurance";
import { exceededSessionLimit, type SessionLimit } from "@/lib/sessions/lifetime";
import { type Journey, loginPath, pathOn } from "../journey";
import { countryOf } from "../risk/sources";

export type Violation =
  | SessionLimit
  | `policy_violation_${"ip_not_allowed" | "country_blocked" | "foreign_provider" | "sso_required" | "mfa_required"}`;

/** A session, or a grant, as an organization's policy sees it. */
export interface Credentials {
  amr: string[];
  authTime: Date;
  upstream: Upstream | null;
  /** For a session, which has no chain of refresh tokens, this is now. */
  createdAt: Date;
  lastActiveAt: Date;
  /** Of a session. An organization's idle limit counts it, or the request that is refused for a pause would itself end it. */
  longestPauseSeconds?: number;
}

type Governing = Pick<Organization, "id" | "policy">;

export const VIOLATIONS: Record<Violation, string> = {
  policy_violation_ip_not_allowed: "The organization does not allow this network address.",
  policy_violation_country_blocked: "The organization does not allow this country.",
  policy_violation_foreign_provider: "The sign-in was through another organization's provider.",
  policy_violation_sso_required: "The organization requires a sign-in through its own provider.",
  policy_violation_mfa_required: "The organization requires a stronger sign-in.",
  policy_violation_session_idle: "The session has been idle for longer than the organization allows.",
  policy_violation_session_absolute: "The sign-in is older than the organization allows.",
  policy_violation_session_refresh_window: "The refresh tokens are older than the organization allows.",
};

/** Signing in again would not help against these. */
export const isAboutPlace = (violation: string) =>
  violation === "policy_violation_ip_not_allowed" || violation === "policy_violation_country_blocked";

export function placeViolation(organization: Governing, ip: string): Violation | undefined {
  const policy = policyOf(organization);
  if (!admitsNetwork(policy, ip)) return "policy_violation_ip_not_allowed";
  const isBlocked = policy.blockedCountries.length > 0 && policy.blockedCountries.includes(countryOf(ip) ?? "");
  return isBlocked ? "policy_violation_country_blocked" : undefined;
}

/** The rules of today's policy that stand in the way, those first that signing in again would not mend. */
export async function violationsOf(
  { settings, db }: RealmWithDb,
  organization: Governing,
  { upstream, amr, authTime, createdAt, lastActiveAt, longestPauseSeconds = 0 }: Credentials,
  ip: string,
): Promise<Violation[]> {
  const { require, requireSso } = policyOf(organization);
  const { id, organizationId, isActive } = loginProviders;
  const isOwnProvider = (providerId = "") =>
    db.$count(loginProviders, and(eq(id, providerId), eq(organizationId, organization.id), eq(isActive, true)));
  const times = {
    // Showing a second factor renews a session, and must not put off the return to the provider.
    authTime: requireSso && upstream ? new Date(upstream.at) : authTime,
    createdAt,
    lastActiveAt: new Date(Math.min(Number(lastActiveAt), Date.now() - longestPauseSeconds * 1000)),
  };
  const violations: (Violation | false | undefined)[] = [
    placeViolation(organization, ip),
    (upstream?.organizationId ?? organization.id) !== organization.id && "policy_violation_foreign_provider",
    requireSso && !(await isOwnProvider(upstream?.providerId)) && "policy_violation_sso_required",
    exceededSessionLimit(limitsWithin(settings.sessions, organization), times),
    !reaches(amr, require) && "policy_violation_mfa_required",
  ];
  return violations.flatMap((violation) => violation || []);
}

export const asCredentials = (session: Omit<Credentials, "createdAt">): Credentials => ({
  ...session,
  createdAt: new Date(),
});

/** Where a browser makes good what the policy misses. */
export function pathToComply(
  violation: Violation,
  organization: Pick<Organization, "slug" | "policy"> | undefined,
  journey: Journey,
): string {
  const onward = {
    ...journey,
    org: organization?.slug,
    need: strictest([journey.need, organization && policyOf(organization).require]),
  };
  if (violation === "policy_violation_foreign_provider") return pathOn("/login", onward, { error: "foreign_provider" });
  return violation === "policy_violation_mfa_required"
    ? pathOn("/verify", { ...onward, stepUp: "1" })
    : loginPath(onward);
}
