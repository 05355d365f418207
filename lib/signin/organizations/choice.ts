import { and, eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import type { clients } from "@/db/realm/clients";
import { sessions } from "@/db/realm/sessions";
import { organizationsOf } from "@/lib/access/active-organization";
import { byUser, recordEvent } from "@/lib/audit/record";
import { eventIn } from "@/lib/directory/organizations/organization";
import type { Peer } from "@/lib/platform/http/message";
import type { StartedSession } from "@/lib/sessions/start";
import { placeViolation } from "./gates";

export type OrganizationChoice = Awaited<ReturnType<typeof organizationsOf>>[number];

interface OrganizationHint {
  /** The slug that the app has asked for, or that the user has picked. */
  slug: string | undefined;
  mode: (typeof clients.$inferSelect)["organizationMode"];
  /** The app wants the user to pick, whatever was active. */
  picksAgain?: boolean;
}

/** The organization that a session acts for at an app, if any. */
export async function chooseOrganization(
  db: Database,
  session: Pick<StartedSession, "userId" | "organizationId">,
  ip: string,
  { slug, mode, picksAgain }: OrganizationHint,
): Promise<OrganizationChoice | "must_pick" | "not_a_member" | undefined> {
  if (mode === "never" || (!slug && mode === "on_request" && !picksAgain)) return undefined;
  const own = await organizationsOf(db, session.userId);
  if (slug) return own.find((organization) => organization.slug === slug) ?? "not_a_member";
  if (own.length < 2) return own[0] ?? (mode === "required" ? "not_a_member" : undefined);
  const active = own.find(({ id }) => id === session.organizationId);
  return active && !picksAgain && !placeViolation(active, ip) ? active : "must_pick";
}

/** Sets the session's active organization, which its later requests get without a prompt. */
export async function activate(
  db: Database,
  peer: Peer,
  session: StartedSession,
  organizationId: string,
): Promise<void> {
  const { id, userId, organizationId: from } = session;
  if (from === organizationId) return;
  await db.transaction(async (tx) => {
    const { count } = await tx
      .update(sessions)
      .set({ organizationId })
      .where(and(eq(sessions.id, id), sql`${sessions.organizationId} is distinct from ${organizationId}`));
    if (!count) return;
    await recordEvent(tx, byUser(userId, peer), {
      action: from ? "session.org_switched" : "session.org_selected",
      userId,
      ...eventIn(organizationId, "session", id),
      metadata: from ? { from_org_id: from, to_org_id: organizationId } : {},
    });
  });
}
