import { and, eq, gt, inArray, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { mails } from "@/db/realm/mail";
import { registrations } from "@/db/realm/requests";
import { lockAccess } from "@/lib/access/lock";
import { assertMayManageUser } from "@/lib/directory/users/escalation";
import { presentUser, userView } from "@/lib/directory/users/user";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { onUsersRequest, type Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { loginPath } from "../journey";
import type { Registration } from "./apply";
import { admit } from "./finish";

const isQueued = and(eq(registrations.state, "waiting"), gt(registrations.expiresAt, sql`now()`));

const listing = defineListing({
  table: registrations,
  sorts: { createdAt: registrations.createdAt, email: registrations.emailKey },
  defaultSort: "createdAt",
  search: [
    registrations.email,
    registrations.userName,
    sql`concat_ws(' ', ${registrations.firstName}, ${registrations.lastName})`,
  ],
});

const text = z.string().nullable();

export const listRegistrations = defineQuery({
  summary: "List the sign-ups that wait for approval",
  route: "GET /registrations",
  permission: "user:read",
  input: listing.input,
  output: pageOf(
    z.object({
      id: z.string(),
      email: z.string(),
      isVerified: z.boolean(),
      userName: text,
      firstName: text,
      lastName: text,
      app: text,
      createdAt: timestamp,
    }),
  ),
  run: (reading, input) => listing.read(reading, input, isQueued),
});

export const approveRegistration = defineCommand({
  summary: "Approve a sign-up, which makes its account",
  route: "POST /registrations/{id}/approve",
  status: 201,
  permission: "user:write",
  input: byId,
  output: userView,
  async run(work, { id }) {
    const registration = await takeFromQueue(work, id);
    const user = await admit(onUsersRequest(work), registration);
    await assertMayManageUser(work, user.id);
    const app = work.realm.apps.get(registration.app ?? "");
    await queueMail(work.realm, work.db, "signUpApproved", user, {
      app,
      path: loginPath({ app: app?.slug }),
      values: { user: user.userName },
    });
    return presentUser(user);
  },
});

export const rejectRegistration = defineCommand({
  summary: "Reject a sign-up, and forget it",
  route: "POST /registrations/{id}/reject",
  permission: "user:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const registration = await takeFromQueue(work, id);
    await work.record({ action: "registration.rejected", target: { type: "registration", id } });
    await work.db
      .delete(mails)
      .where(
        and(
          eq(mails.emailKey, registration.emailKey),
          isNull(mails.userId),
          inArray(mails.kind, ["confirmSignUp", "code"]),
        ),
      );
    if (registration.isVerified)
      await queueMail(
        work.realm,
        work.db,
        "signUpRejected",
        { email: registration.email, locale: registration.locale },
        { app: work.realm.apps.get(registration.app ?? "") },
      );
  },
});

async function takeFromQueue({ db }: Work, id: string): Promise<Registration> {
  await lockAccess(db);
  const which = and(eq(registrations.id, id), isQueued);
  const [taken] = await db.delete(registrations).where(which).returning();
  return orNotFound(taken, "sign-up");
}
