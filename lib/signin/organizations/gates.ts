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
  /** When the grant's refresh token chain began. A session has no such chain, and gives the current time. */
  createdAt: Date;
  lastActiveAt: Date;
  /** A session's longest idle gap. The idle limit checks it, or a request that is refused as idle would reset the idle time. */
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

/** Whether a violation is about the network or the country, which signing in again cannot fix. */
export const isAboutPlace = (violation: string) =>
  violation === "policy_violation_ip_not_allowed" || violation === "policy_violation_country_blocked";

export function placeViolation(organization: Governing, ip: string): Violation | undefined {
  const policy = policyOf(organization);
  if (!admitsNetwork(policy, ip)) return "policy_violation_ip_not_allowed";
  const isBlocked = policy.blockedCountries.length > 0 && policy.blockedCountries.includes(countryOf(ip) ?? "");
  return isBlocked ? "policy_violation_country_blocked" : undefined;
}

/** The violations of the organization's current policy, beginning with those that signing in again cannot fix. */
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
    // A second factor renews a session, but must not postpone re-authentication at the provider.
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

/** The page on which the user can fix a violation. */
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
