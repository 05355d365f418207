import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { sessions } from "@/db/realm/sessions";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { timestamp } from "@/lib/platform/validation";
import { signOutEverywhere } from "@/lib/sessions/end";
import { isLiveSession } from "@/lib/sessions/session";
import { assertMayManageUser } from "./escalation";
import { requireUser } from "./user";

const view = z.object({
  id: z.string(),
  authTime: timestamp,
  lastActiveAt: timestamp,
  amr: z.array(z.string()),
  ip: z.string().nullable(),
  userAgent: z.string().nullable(),
});

const listing = defineListing({
  table: sessions,
  sorts: { authTime: sessions.authTime },
  defaultSort: "-authTime",
  search: [sessions.ip, sessions.userAgent],
});

export const listUserSessions = defineQuery({
  summary: "List a user's sessions",
  route: "GET /users/{id}/sessions",
  permission: "session:read",
  input: listing.input.extend(byId.shape),
  output: pageOf(view),
  async run(reading, { id, ...input }) {
    await requireUser(reading.db, id);
    return listing.read(reading, input, and(eq(sessions.userId, id), isLiveSession(reading.realm)));
  },
});

export const signOutUser = defineCommand({
  summary: "End all of a user's sessions and tokens",
  route: "DELETE /users/{id}/sessions",
  permission: "session:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    await requireUser(work.db, id);
    await assertMayManageUser(work, id);
    await signOutEverywhere(work.realm, work.db, work.caller, id, "admin");
  },
});
