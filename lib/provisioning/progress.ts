import { eq, ne } from "drizzle-orm";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { apis, clients } from "@/db/realm/clients";
import { users } from "@/db/realm/principals";
import { isPresent } from "@/lib/directory/users/user";
import type { Caller } from "@/lib/operations/caller";
import type { Realm } from "@/lib/realms/realm";

/** How far a realm has been set up. A figure is undefined if the caller may not read what it counts. */
export async function setupProgress({ db }: Realm, caller: Caller) {
  const firstTokens = db
    .select({ id: auditEvents.id })
    .from(auditEvents)
    .where(eq(auditEvents.action, "token.issued"))
    .limit(1);
  return {
    users: caller.can("user:read") ? await db.$count(users, isPresent) : undefined,
    clients: caller.can("oauth-client:read") ? await db.$count(clients, ne(clients.origin, "document")) : undefined,
    apis: caller.can("oauth-api:read") ? await db.$count(apis) : undefined,
    hasAppSignIn: caller.can("oauth-client:read") ? (await firstTokens).length > 0 : undefined,
  };
}
