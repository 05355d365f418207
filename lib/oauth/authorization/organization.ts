import { eq } from "drizzle-orm";
import { grants } from "@/db/realm/grants";
import { loadStanding, organizationsOf } from "@/lib/access/standing";
import { organizationAnsweringFor } from "@/lib/directory/organizations/domains";
import type { Peer } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { revokeGrants } from "@/lib/sessions/end";
import type { Session } from "@/lib/sessions/session";
import { type Journey, pathOn } from "@/lib/signin/journey";
import { chooseOrganization, type OrganizationChoice } from "@/lib/signin/organizations/choice";
import {
  asCredentials,
  isAboutPlace,
  pathToComply,
  VIOLATIONS,
  type Violation,
  violationOf,
} from "@/lib/signin/organizations/gates";
import type { ClientCall } from "../clients/call";
import { type Client, isPublic } from "../clients/client";
import { OAuthError } from "../errors";
import { recordGrantEvent } from "../tokens/grant-events";
import type { Grant } from "../tokens/user-tokens";

/** Why no token can be had for an organization. One that does not exist looks like one that the user is not in. */
export const notAMember = (code: "access_denied" | "invalid_grant") =>
  new OAuthError(code, "The user is not an active member of the organization.", { errorCode: "not_a_member" });

export const violated = (code: "access_denied" | "login_required" | "invalid_grant", violation: Violation) =>
  new OAuthError(code, VIOLATIONS[violation], { errorCode: violation });

interface Asking {
  client: Client;
  organization: string | undefined;
  prompts?: string[];
}

type Outcome =
  | { organization: OrganizationChoice | undefined }
  /** The user must go somewhere first. `error` is for a request that may not send them. */
  | { detour(journey: Journey): string; error: OAuthError; organization?: OrganizationChoice };

const toPicker = (): Outcome => ({
  detour: (journey) => pathOn("/organization", journey),
  error: new OAuthError("interaction_required", "The user must pick an organization."),
});

/** Finds the organization that a browser's request is for, and holds the session against its policy. */
export async function settleOrganization(
  realm: Realm,
  { ip }: Peer,
  session: Session,
  asking: Asking,
): Promise<Outcome> {
  const wish = {
    slug: asking.organization,
    mode: asking.client.organizationMode,
    picksAgain: asking.prompts?.includes("select_organization"),
  };
  const organization = await chooseOrganization(realm.db, session, ip, wish);
  if (organization === "not_a_member") throw notAMember("access_denied");
  if (organization === "must_pick") return toPicker();
  const violation = organization && (await violationOf(realm, organization, asCredentials(session), ip));
  if (!organization || !violation) return { organization };
  if (isAboutPlace(violation)) throw violated("access_denied", violation);
  // A guest from another domain can never pass, and would be sent to sign in without end.
  if (
    violation === "policy_violation_sso_required" &&
    (await organizationAnsweringFor(realm.db, session.user.email)) !== organization.id
  ) {
    if (!asking.organization && (await organizationsOf(realm.db, session.userId)).length > 1) return toPicker();
    throw violated("access_denied", violation);
  }
  return {
    organization,
    detour: (journey) => pathToComply(violation, organization, journey),
    error: violated("login_required", violation),
  };
}

/**
 * For a refresh. A server refreshes from its own address, so for a confidential client the address that counts is the
 * one at which the user gave the grant. A grant that is outside the allowed places is revoked.
 */
export async function assertWithinPolicy(realm: Realm, call: ClientCall, grant: Grant): Promise<void> {
  if (!grant.organizationId) return;
  const standing = await loadStanding(realm.db, grant.userId, grant.organizationId);
  if (!standing) throw notAMember("invalid_grant");
  const violation = await violationOf(
    realm,
    standing.organization,
    grant,
    isPublic(call.client) ? call.peer.ip : (grant.ip ?? ""),
  );
  if (!violation) return;
  if (isAboutPlace(violation)) {
    await realm.db.transaction(async (tx) => {
      if (await revokeGrants(tx, eq(grants.id, grant.id)))
        await recordGrantEvent(tx, call, "token.revoked_by_policy", grant);
    });
  }
  throw violated("invalid_grant", violation);
}
