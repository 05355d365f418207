import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { mails } from "@/db/realm/mail";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { identifier, timestamp } from "@/lib/platform/validation";

const state = z.enum(mails.state.enumValues);

const view = z.object({
  id: z.string(),
  kind: z.string().describe("Its template, such as invitation or code."),
  to: z.string().nullable().describe("Null once someone whose sign-up was rejected has been told."),
  userId: z.string().nullable(),
  subject: z.string(),
  state: state.describe("delivered: the mail server has accepted it. failed: it was given up."),
  error: z.string().nullable().describe("Why the last attempt failed."),
  attempts: z.int(),
  lastAttemptAt: timestamp.nullable(),
  nextAt: timestamp.nullable().describe("Of a pending mail."),
  createdAt: timestamp,
});

const listing = defineListing({
  table: mails,
  sorts: { createdAt: mails.createdAt },
  defaultSort: "-createdAt",
  search: [mails.email, mails.subject],
});

export const listMail = defineQuery({
  summary: "List the mail of the last 30 days, without its text",
  route: "GET /mail",
  permission: "auth-log:read",
  alsoNeeds: ["user:read"],
  input: listing.input.extend({ state: state.optional(), userId: identifier.optional() }),
  output: pageOf(view),
  async run(reading, { state, userId, ...input }) {
    const filter = and(state && eq(mails.state, state), userId ? eq(mails.userId, userId) : undefined);
    const page = await listing.read(reading, input, filter);
    const items = page.items.map(({ sealedMessage: _, ...mail }) => ({
      ...mail,
      to: mail.email || null,
      error: mail.lastResult || null,
      nextAt: mail.state === "pending" ? mail.nextAt : null,
    }));
    return { ...page, items };
  },
});
