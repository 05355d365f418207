import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants } from "@/db/realm/grants";
import type { EventAction } from "@/lib/audit/catalog";
import { type AuditEvent, recordEvent } from "@/lib/audit/record";
import type { Realm } from "@/lib/realms/realm";
import { revokeGrants, signOutEverywhere } from "@/lib/sessions/end";
import type { ClientCall } from "../clients/call";
import { causeOf } from "../clients/call";
import { OAuthError } from "../errors";

type Grant = typeof grants.$inferSelect;

export const grantEvent = ({ client }: ClientCall, action: EventAction, grant: Grant, token?: string): AuditEvent => ({
  action,
  userId: grant.userId,
  organizationId: grant.organizationId ?? undefined,
  target: { type: "grant", id: grant.id },
  metadata: { name: client.clientId, displayName: action === "token.issued" ? client.displayName : undefined, token },
});

export const recordGrantEvent = (tx: Database, call: ClientCall, action: EventAction, grant: Grant, token?: string) =>
  recordEvent(tx, causeOf(call), grantEvent(call, action, grant, token));

/** Two parties hold the same code or refresh token, and we cannot tell which is the thief (RFC 9700 §4.14.2). */
export async function refuseReuse(
  realm: Realm,
  call: ClientCall,
  grant: Grant,
  token: "code" | "refresh token",
): Promise<never> {
  await realm.db.transaction(async (tx) => {
    const isWide = token === "refresh token" && realm.settings.sessions.reuseRevokes === "user";
    if (isWide) await signOutEverywhere(realm, tx, causeOf(call), grant.userId, "token_reuse");
    else if (!(await revokeGrants(tx, eq(grants.id, grant.id)))) return;
    await recordGrantEvent(tx, call, "token.reuse_detected", grant, token);
  });
  throw new OAuthError("invalid_grant", `The ${token} was used before, so its grant has been revoked.`);
}
