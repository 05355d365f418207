import { eq } from "drizzle-orm";
import { grants } from "@/db/realm/grants";
import { decideAppAccess, type Permit } from "@/lib/app-access/decide";
import type { Realm } from "@/lib/realms/realm";
import { revokeGrants } from "@/lib/sessions/end";
import { isAboutPlace } from "@/lib/signin/organizations/gates";
import { appsOf } from "../authorization/level";
import type { ClientCall } from "../clients/call";
import { isPublic } from "../clients/client";
import { refusedFor } from "../errors";
import type { Target } from "../target";
import { recordGrantEvent } from "./grant-events";
import type { GrantOfUser } from "./user-tokens";

/**
 * Checks that a grant may issue tokens now, for a code, a device code or a refresh token. A server calls from its own IP
 * address, so a confidential client is checked against the address at which the user authorized the grant.
 */
export async function requirePermit(
  realm: Realm,
  call: ClientCall,
  { grant, user }: GrantOfUser,
  target: Target,
  ip = isPublic(call.client) ? call.peer.ip : (grant.ip ?? ""),
): Promise<Permit> {
  const { organizationId } = grant;
  const apps = appsOf(call.client, target);
  const { permit, reasons } = await decideAppAccess(realm, { user, apps, signIn: grant, organizationId, ip });
  const thisOne = eq(grants.id, grant.id);
  if (permit) {
    // Introspection checks the new tokens against the grant's IP address, so update it when the device has moved.
    if (organizationId && ip !== (grant.ip ?? "")) await realm.db.update(grants).set({ ip }).where(thisOne);
    return permit;
  }

  // Revoke a grant that is outside the allowed places, so that a thief cannot retry from other addresses.
  if (reasons.some(({ code }) => isAboutPlace(code))) {
    await realm.db.transaction(async (tx) => {
      if (await revokeGrants(tx, thisOne)) await recordGrantEvent(tx, call, "token.revoked_by_policy", grant);
    });
  }
  throw refusedFor("invalid_grant", reasons[0]);
}
