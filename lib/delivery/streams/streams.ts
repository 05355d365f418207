import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { auditStreams as streams } from "@/db/realm/delivery";
import { insertRow, updateRow } from "@/db/rows";
import type { EventAction } from "@/lib/audit/catalog";
import { chainEnd } from "@/lib/audit/chain";
import { changedFields } from "@/lib/audit/record";
import { pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { assertUnchanged, byId, changesTo, chosenId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { clearable, line, timestamp } from "@/lib/platform/validation";
import { schedulePoll } from "@/lib/realms/schedule";
import { assertBelowLimit, EXPORTS_AUDIT_LOG, listingByName } from "../receivers";
import { newSecret, openSecret, sealSecret, signingSecret } from "../signing";
import { DESTINATIONS, type Stream } from "./destinations";

const destination = z.enum(streams.destination.enumValues);
const word = (max: number) => line(max).regex(/^[!-~]+$/, "Use ASCII characters, without spaces.");

const fields = z.strictObject({
  name: line(),
  destination,
  url: clearable(outboundUrl).optional().describe("For S3, that of the bucket, with any prefix."),
  region: clearable(word(50)).optional(),
  accessKeyId: clearable(word(200)).optional(),
  secret: word(2000)
    .optional()
    .describe("The API key, token or secret access key; for Sumo Logic, the source's URL. Write-only."),
  isActive: z.boolean().optional().describe("A paused stream goes on from where it was."),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  destination,
  url: z.string().nullable(),
  region: z.string().nullable(),
  accessKeyId: z.string().nullable(),
  hasSecret: z.boolean(),
  isActive: z.boolean(),
  behind: z.int().describe("How many events it has yet to send."),
  lastSentAt: timestamp.nullable(),
  lastError: z.string().nullable(),
  createdAt: timestamp,
});

const listing = listingByName(streams);

async function present(db: Database, found: Stream[]) {
  const { sequence } = await chainEnd(db);
  return found.map((stream) => ({
    ...stream,
    hasSecret: stream.sealedSecret !== null,
    behind: sequence - stream.cursor,
  }));
}

async function requireStream(db: Database, id: string) {
  return orNotFound((await present(db, await db.select().from(streams).where(eq(streams.id, id))))[0], "stream");
}

function recordAbout(
  { realm, record, afterCommit }: Work,
  action: EventAction,
  { id, name, destination, isActive }: Stream,
  fields?: string[],
) {
  afterCommit(() => schedulePoll(realm.id, 0));
  return record({
    action,
    target: { type: "audit_stream", id },
    metadata: { name, destination, ...changedFields(fields, { isActive }) },
  });
}

/** A stream may lack its secret, as an exported one does. It then reports that, and sends nothing. */
function assertComplete({ realm }: Work, stream: Stream): void {
  const secret = stream.sealedSecret && openSecret(realm, stream.sealedSecret);
  const lacking = DESTINATIONS[stream.destination].needs.find((field) => field !== "secret" && !stream[field]);
  if (lacking) throw fieldError(lacking, "This is required.");
  const shape = { sumo_logic: outboundUrl, generic_webhook: signingSecret }[stream.destination as string];
  const [issue] = (secret && shape?.safeParse(secret).error?.issues) || [];
  if (issue) throw fieldError("secret", issue.message);
}

export const listAuditStreams = defineQuery({
  summary: "List the streams that forward the audit log",
  route: "GET /audit/streams",
  permission: "webhook:read",
  input: listing.input,
  output: pageOf(view),
  async run(reading, input) {
    const page = await listing.read(reading, input);
    return { ...page, items: await present(reading.db, page.items) };
  },
});

export const getAuditStream = defineQuery({
  summary: "Get a stream",
  route: "GET /audit/streams/{id}",
  permission: "webhook:read",
  input: byId,
  output: view,
  run: ({ db }, { id }) => requireStream(db, id),
});

export const createAuditStream = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Create a stream; a secret that is made for a generic one is returned this once",
  route: "POST /audit/streams",
  status: 201,
  input: fields.extend({
    id: chosenId,
    withHistory: z.boolean().optional().describe("Begins with the oldest event, not with the next."),
  }),
  output: view.extend({ secret: z.string().optional() }),
  async run(work, { secret: given, withHistory, ...input }) {
    const { realm, db } = work;
    await assertBelowLimit(db, streams, "streams");
    const made = !given && input.destination === "generic_webhook" ? newSecret() : undefined;
    const secret = given ?? made;
    const values = {
      ...input,
      sealedSecret: secret && sealSecret(realm, secret),
      cursor: withHistory ? 0 : (await chainEnd(db)).sequence,
    };
    const stream = await insertRow(db, streams, values);
    assertComplete(work, stream);
    await recordAbout(work, "audit_stream.created", stream);
    return { ...(await requireStream(db, stream.id)), secret: made };
  },
});

export const updateAuditStream = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Change, pause or resume a stream",
  route: "PATCH /audit/streams/{id}",
  table: streams,
  input: fields.partial().extend(byId.shape),
  output: view,
  async run(work, { id, secret, ...patch }) {
    const { realm, db } = work;
    const stream = await requireStream(db, id);
    assertUnchanged("destination", stream.destination, patch.destination);
    const isNewSecret = secret && secret !== (stream.sealedSecret && openSecret(realm, stream.sealedSecret));
    const changes = changesTo(stream, { ...patch, sealedSecret: isNewSecret ? sealSecret(realm, secret) : undefined });
    if (!changes) return stream;
    // Datadog and Splunk are sent the secret itself, so a new URL could leak it to a caller who does not know it.
    if (changes.url && !secret && ["datadog", "splunk_hec"].includes(stream.destination))
      throw fieldError("secret", "Give it again along with a new URL.");
    const soon = sql`case when ${streams.lease} is null then now() else ${streams.nextAt} end`;
    const updated = await updateRow(db, streams, id, { ...changes, nextAt: soon });
    assertComplete(work, updated);
    const names = Object.keys(changes).map((column) => column.replace("sealedSecret", "secret"));
    await recordAbout(
      work,
      changes.isActive === false ? "audit_stream.revoked" : "audit_stream.updated",
      updated,
      names,
    );
    return requireStream(db, id);
  },
});

export const deleteAuditStream = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Delete a stream",
  route: "DELETE /audit/streams/{id}",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const stream = await requireStream(work.db, id);
    await work.db.delete(streams).where(eq(streams.id, id));
    await recordAbout(work, "audit_stream.revoked", stream);
  },
});
