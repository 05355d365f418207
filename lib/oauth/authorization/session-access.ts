import { organizationsOf } from "@/lib/access/active-organization";
import { decideAppAccess, type Permit } from "@/lib/app-access/decide";
import { accountReason } from "@/lib/app-access/reasons";
import { organizationAnsweringFor } from "@/lib/directory/organizations/domains";
import type { Peer } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { strictest } from "@/lib/sessions/assurance";
import type { Session } from "@/lib/sessions/session";
import { type Journey, pathOn } from "@/lib/signin/journey";
import { chooseOrganization, type OrganizationChoice } from "@/lib/signin/organizations/choice";
import { asCredentials, isAboutPlace, pathToComply } from "@/lib/signin/organizations/gates";
import { OAuthError, refusedFor } from "../errors";
import { appsOf } from "./level";
import type { AuthorizationRequest } from "./request";

type Asking = Pick<AuthorizationRequest, "client" | "target" | "level" | "organization"> & { prompts?: string[] };

type Outcome =
  | { permit: Permit; organization: OrganizationChoice | undefined }
  /** The user must complete an interaction first. `error` is for a request that allows none (`prompt=none`). */
  | { interaction(journey: Journey): string; error: OAuthError; organization?: OrganizationChoice; isPicker?: true };

const toPicker = (): Outcome => ({
  interaction: (journey) => pathOn("/organization", journey),
  error: new OAuthError("interaction_required", "The user must pick an organization."),
  isPicker: true,
});

/**
 * Finds the organization that a browser's request is for, and checks whether the session may access the client. A refusal
 * that the user can resolve becomes an interaction, and any other is thrown as `access_denied`.
 */
export async function checkSessionAccess(
  realm: Realm,
  { ip }: Peer,
  session: Session,
  asking: Asking,
): Promise<Outcome> {
  const { client, target, level } = asking;
  const organization = await chooseOrganization(realm.db, session, ip, {
    slug: asking.organization,
    mode: client.organizationMode,
    picksAgain: asking.prompts?.includes("select_organization"),
  });
  // An organization that does not exist looks like one that the user is not in.
  if (organization === "not_a_member") throw refusedFor("access_denied", accountReason("not_a_member"));
  if (organization === "must_pick") return toPicker();

  const { permit, reasons } = await decideAppAccess(realm, {
    user: session.user,
    apps: appsOf(client, target),
    level,
    signIn: asCredentials(session),
    organizationId: organization?.id,
    ip,
  });
  if (permit) return { permit, organization };

  const [reason] = reasons;
  if (reason.source === "account" || isAboutPlace(reason.code)) throw refusedFor("access_denied", reason);
  // A guest from another domain can never satisfy the SSO requirement, and would be sent to sign in forever.
  if (
    reason.code === "policy_violation_sso_required" &&
    (await organizationAnsweringFor(realm.db, session.user.email)) !== organization?.id
  ) {
    if (!asking.organization && (await organizationsOf(realm.db, session.userId)).length > 1) return toPicker();
    throw refusedFor("access_denied", reason);
  }
  return {
    organization,
    interaction: (journey) =>
      pathToComply(reason.code, organization, { ...journey, need: strictest([journey.need, level]) }),
    error: refusedFor("login_required", reason),
  };
}
