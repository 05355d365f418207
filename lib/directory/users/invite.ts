import { and, eq, gt, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { userLinks } from "@/db/realm/credentials";
import { findRow } from "@/db/rows";
import { creatorOf, unlessLapsed } from "@/lib/access/power/creators";
import { LOCALES } from "@/lib/i18n/locale";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { AppError } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { assertMayManageUser } from "./escalation";
import { issueUserLink, LINK_MINUTES, welcomePath } from "./links";
import { requireUser, type User } from "./user";

/** The link goes to the mailbox alone, so using it proves the address. */
export const inviteUser = defineCommand({
  summary: "Mail a user a link with which they choose their password",
  route: "POST /users/{id}/invitation",
  permission: "user:write",
  input: byId.extend({ locale: z.enum(LOCALES).optional().describe("That of their last sign-in, if absent.") }),
  output: z.void(),
  async run(work, { id, locale }) {
    const { realm, db, record } = work;
    await assertMayManageUser(work, id);
    const user = await requireUser(db, id);
    if (!user.email || !user.isActive)
      throw new AppError("invalid_input", "Only an active user with an email address can be invited.");
    const creator = await creatorOf(work, ["user:write"], [id]);
    const path = welcomePath(await issueUserLink(realm, db, user, "invitation", { creator }));
    const values = { user: user.userName, days: LINK_MINUTES.invitation / 1440 };
    await record({ action: "user.invited", target: { type: "user", id } });
    await queueMail(
      realm,
      db,
      "invitation",
      { ...user, locale: locale ?? user.locale },
      { path, values, validMinutes: LINK_MINUTES.invitation },
    );
  },
});

export const invitationView = z
  .object({
    state: z
      .enum(["pending", "ended"])
      .describe("`ended` if its link has expired or was revoked, as by a change of address."),
    expiresAt: timestamp.nullable(),
  })
  .nullable()
  .describe("Null unless the user has an invitation, or had one and has yet to get in.");

export async function invitationOf(db: Database, { id, isActive, lastSignInAt }: User, hasPassword: boolean) {
  const isOpen = and(
    eq(userLinks.userId, id),
    eq(userLinks.purpose, "invitation"),
    gt(userLinks.expiresAt, sql`now()`),
  );
  const link = await unlessLapsed(db, await findRow(db, userLinks, isOpen));
  if (link && isActive) return { state: "pending", expiresAt: link.expiresAt } as const;
  if (hasPassword || lastSignInAt) return null;
  // A link that has ended is deleted, so only the audit log still knows of it.
  const wasInvited = await db.$count(
    auditEvents,
    and(eq(auditEvents.userId, id), eq(auditEvents.action, "user.invited")),
  );
  return wasInvited ? ({ state: "ended", expiresAt: null } as const) : null;
}
