import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { inDays } from "@/db/conditions";
import { recoveryRequests } from "@/db/realm/requests";
import { findRow } from "@/db/rows";
import { assertMayManageUser } from "@/lib/directory/users/escalation";
import { requireUser, userNameOf, withUsers } from "@/lib/directory/users/user";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { loginPath } from "../journey";
import { isOpen } from "./cancel";
import { OPEN_DAYS } from "./request";

const listing = defineListing({
  table: recoveryRequests,
  sorts: { createdAt: recoveryRequests.createdAt },
  defaultSort: "createdAt",
  search: [userNameOf(recoveryRequests.userId), recoveryRequests.reference],
});

export const listRecoveryRequests = defineQuery({
  summary: "List the open account recovery requests",
  route: "GET /recovery-requests",
  permission: "user:read",
  alsoNeeds: ["session:read"],
  input: listing.input,
  output: pageOf(
    z.object({
      id: z.string(),
      userId: z.string(),
      userName: z.string(),
      kind: z.enum(recoveryRequests.kind.enumValues),
      reference: z.string().describe("The requester sees it too."),
      ip: z.string(),
      userAgent: z.string().nullable(),
      unlocksAt: timestamp.nullable(),
      approvedAt: timestamp.nullable(),
      createdAt: timestamp,
      expiresAt: timestamp,
    }),
  ),
  async run(reading, input) {
    const page = await listing.read(
      reading,
      input,
      and(isOpen, sql`${userNameOf(recoveryRequests.userId)} is not null`),
    );
    const items = await withUsers(reading.db, page.items);
    return { ...page, items: items.map((request) => ({ ...request, userName: request.user.userName })) };
  },
});

const deciding = { permission: "user:write", input: byId, output: z.void() } as const;

export const approveRecoveryRequest = defineCommand({
  ...deciding,
  summary: "Approve a recovery request, also ahead of its time lock",
  route: "POST /recovery-requests/{id}/approve",
  run: (work, { id }) => decide(work, id, "approved"),
});

export const denyRecoveryRequest = defineCommand({
  ...deciding,
  summary: "Deny a recovery request",
  route: "POST /recovery-requests/{id}/deny",
  run: (work, { id }) => decide(work, id, "denied"),
});

async function decide(work: Work, id: string, verdict: "approved" | "denied"): Promise<void> {
  const { realm, db, caller, record } = work;
  const which = and(eq(recoveryRequests.id, id), isOpen);
  const { userId, reference } = orNotFound(await findRow(db, recoveryRequests, which), "recovery request");
  await assertMayManageUser(work, userId);
  if (verdict === "approved" && caller.actor.id === userId)
    throw new AppError("protected", "Another admin must approve your own request.");
  const user = await requireUser(db, userId);

  const approval = { approvedAt: new Date(), expiresAt: inDays(OPEN_DAYS) };
  const [decided] = await (verdict === "approved"
    ? db.update(recoveryRequests).set(approval).where(which).returning()
    : db.delete(recoveryRequests).where(which).returning());
  orNotFound(decided, "recovery request");
  await record({ action: `recovery.request.${verdict}`, userId, target: { type: "recovery_request", id } });
  await queueMail(realm, db, "recoveryDecided", user, {
    path: loginPath({ next: "/account" }),
    values: { verdict, reference, days: OPEN_DAYS },
  });
}
