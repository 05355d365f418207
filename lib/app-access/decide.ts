import { type ActiveOrganization, loadActiveOrganization } from "@/lib/access/active-organization";
import type { User } from "@/lib/directory/users/user";
import type { RealmWithDb } from "@/lib/realms/realm";
import type { Level } from "@/lib/realms/settings/schema";
import { reaches, requiredBy, strictest } from "@/lib/sessions/assurance";
import { exceededSessionLimit } from "@/lib/sessions/lifetime";
import { type Credentials, violationsOf } from "@/lib/signin/organizations/gates";
import { accountReason, organizationReason, type Reason, realmReason } from "./reasons";

export interface AccessRequest {
  user: User;
  /** The slugs of the apps that the user would reach. */
  apps: string[];
  /** A sign-in level that this request asks for, beyond what the realm and the apps require. */
  level?: Level;
  /** The session or grant that the user comes with. */
  signIn: Credentials;
  /** The organization that the user would act for. */
  organizationId: string | null | undefined;
  /** The user's own address, never that of a server which asks for them. */
  ip: string;
}

declare const decided: unique symbol;

/** Only `decideAppAccess` makes a permit. Issuing a user's grant or token requires one, so no caller can skip the rules. */
export interface Permit {
  readonly [decided]: true;
  readonly user: User;
  /** The active organization, with the user's roles in it. */
  readonly activeOrg: ActiveOrganization | undefined;
}

/** Each code comes once, and the first is the one to tell the user or the app. */
export type Reasons = [Reason, ...Reason[]];

export type AccessDecision = { permit: Permit; reasons?: undefined } | { permit?: undefined; reasons: Reasons };

/**
 * Whether a user may access these apps now, by the current rules. Every such rule belongs here, whatever the protocol.
 * The decision changes nothing, and sends no query unless the user acts for an organization.
 */
export async function decideAppAccess(realm: RealmWithDb, request: AccessRequest): Promise<AccessDecision> {
  const { user, apps, level, signIn, organizationId, ip } = request;
  const found: Reason[] = [];

  if (user.deletedAt) found.push(accountReason("deleted"));
  else if (!user.isActive) found.push(accountReason("disabled"));

  const activeOrg = organizationId ? await loadActiveOrganization(realm.db, user.id, organizationId) : undefined;
  if (organizationId && !activeOrg) found.push(accountReason("not_a_member"));

  const outlived = exceededSessionLimit(realm.settings.sessions, signIn);
  if (outlived) found.push(realmReason(outlived));

  if (activeOrg) found.push(...(await violationsOf(realm, activeOrg.organization, signIn, ip)).map(organizationReason));

  if (!reaches(signIn.amr, strictest([level, requiredBy(realm, apps)])))
    found.push(realmReason("policy_violation_mfa_required"));

  const [first, ...others] = found.filter(({ code }, index) => found.findIndex((one) => one.code === code) === index);
  return first ? { reasons: [first, ...others] } : { permit: { user, activeOrg } as Permit };
}
