import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants, refreshTokens } from "@/db/realm/grants";
import type { ClaimOverrides } from "@/lib/app-access/claims";
import { randomToken } from "@/lib/platform/keyring";
import type { RealmFacts } from "@/lib/realms/realm";
import type { ClientCall } from "../clients/call";
import type { TokenReply } from "./access-token";
import { recordGrantEvent } from "./grant-events";
import { bindingOf, newRefreshToken } from "./refresh-token";
import { type Grant, type Issuance, lockValidGrant, mintUserTokens } from "./user-tokens";

/** Issues the first tokens of a grant that has no authorization code to spend. */
export async function issueFirstTokens(
  realm: RealmFacts,
  tx: Database,
  call: ClientCall,
  issuance: Issuance & { grant: Grant; overrides: ClaimOverrides | undefined },
): Promise<TokenReply> {
  const { grant, target } = issuance;
  // Check the grant again: the user may have been signed out while the actions ran.
  if (issuance.overrides) await lockValidGrant(tx, grant.id);
  await recordGrantEvent(tx, call, "token.issued", grant);
  const tokens = await mintUserTokens(realm, tx, call, issuance);
  if (!call.client.grantTypes.includes("refresh_token")) return tokens;
  const [refresh_token, boundKey] = [randomToken(), bindingOf(call)];
  if (boundKey && !grant.boundKey) await tx.update(grants).set({ boundKey }).where(eq(grants.id, grant.id));
  await tx.insert(refreshTokens).values(newRefreshToken(realm, call.client, { grant, target }, refresh_token));
  return {
    ...tokens,
    refresh_token,
  };
}
