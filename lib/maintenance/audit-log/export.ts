import { stringify } from "csv-stringify/sync";
import { and, between, count, max, min, sql } from "drizzle-orm";
import { z } from "zod";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { descriptionOf } from "@/lib/audit/description";
import { type Envelope, envelopeOf } from "@/lib/audit/event";
import { recordEvent } from "@/lib/audit/record";
import { defineProcedure, defineQuery } from "@/lib/operations/operation";
import { AppError } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { eventFilters, whereOf } from "./filters";
import { eventListing } from "./read";

const PAGE = 1000;
const MAX_EVENTS = 100_000;

const COLUMNS = [
  ...["id", "created_at", "action", "actor_type", "actor_id", "user_id", "realm", "target_type", "target_id"],
  ...["ip", "user_agent", "description", "metadata", "organization_id"],
];

/** Prevents CSV formula injection. Spreadsheets skip spaces before a formula, and some split a cell at a semicolon or a tab. */
const asText = (value: string) => value.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");

const FORMATS = {
  csv: {
    mediaType: "text/csv",
    // The byte-order mark makes Excel read the file as UTF-8.
    head: `\uFEFF${COLUMNS.join(",")}\r\n`,
    write: (events: Envelope[]) =>
      stringify(
        events.map((event) => ({
          ...event,
          actor_type: event.actor.type,
          actor_id: event.actor.id,
          description: descriptionOf(event),
          metadata: JSON.stringify(event.metadata),
        })),
        { columns: COLUMNS, record_delimiter: "windows", quoted_match: /[\r\n]/, cast: { string: asText } },
      ),
  },
  jsonl: {
    mediaType: "application/x-ndjson",
    head: "",
    write: (events: Envelope[]) => events.map((event) => `${JSON.stringify(event)}\n`).join(""),
  },
};

const { position, createdAt } = auditEvents;
const selection = eventListing.input.pick({ q: true, sort: true }).extend(eventFilters);

export const getAuditExportParts = defineQuery({
  summary: "Split the audit events that match into parts that can each be downloaded",
  route: "GET /audit/events/parts",
  permission: "auth-log:read",
  input: selection,
  output: z.object({ items: z.array(z.object({ part: z.string(), count: z.int(), from: timestamp, to: timestamp })) }),
  async run({ db }, input) {
    const number = sql`(row_number() over (order by ${position}) - 1) / ${MAX_EVENTS}`.as("number");
    const events = db
      .select({ position, createdAt, number })
      .from(auditEvents)
      .where(and(whereOf(input), eventListing.matching(input.q)))
      .as("events");
    const items = await db
      .select({
        part: sql<string>`${min(events.position)} || '-' || ${max(events.position)}`,
        count: count(),
        from: sql`min(${events.createdAt})`.mapWith(createdAt),
        to: sql`max(${events.createdAt})`.mapWith(createdAt),
      })
      .from(events)
      .groupBy(events.number)
      .orderBy(events.number);
    return { items: input.sort.startsWith("-") ? items.reverse() : items };
  },
});

const part = z
  .string()
  .regex(/^\d{1,15}-\d{1,15}$/, "Use a part that /audit/events/parts has listed.")
  .describe("One of /audit/events/parts, for the same filters. Without it, at most 100,000 events may match.");

function inPart(range: string | undefined) {
  const [first = 0, last = 0] = range?.split("-").map(Number) ?? [];
  return range ? between(position, first, last) : undefined;
}

function defineExport(format: keyof typeof FORMATS) {
  const { mediaType, head, write } = FORMATS[format];
  return defineProcedure({
    summary: `Download the audit events that match, as ${format.toUpperCase()}`,
    route: `GET /audit/events.${format}`,
    permission: "auth-log:read",
    download: { mediaType, fileName: `audit-events.${format}` },
    input: selection.extend({ part: part.optional() }),
    output: z.custom<AsyncIterable<string>>(),
    async run(reading, input) {
      const { realm, db, caller } = reading;
      const filter = and(whereOf(input), inPart(input.part));
      const matches = db
        .select({ position })
        .from(auditEvents)
        .where(and(filter, eventListing.matching(input.q)));
      // Refuse rather than truncate: a file that ended at the limit would pass for the whole log.
      if ((await matches.offset(MAX_EVENTS).limit(1)).length)
        throw new AppError(
          "invalid_input",
          "Over 100,000 events match, and one download holds no more. Narrow the filters, or download each part that /api/admin/audit/events/parts lists.",
        );
      await recordEvent(db, caller, {
        action: "audit.exported",
        metadata: { name: format, filters: Object.keys(input).filter((name) => name !== "sort") },
      });
      /** Yields one page at a time, read when the caller is ready for it. No connection is held between pages. */
      async function* pages() {
        yield head;
        let cursor: string | undefined;
        do {
          const page = await eventListing.read(reading, { ...input, limit: PAGE, cursor }, filter);
          yield write(page.items.map((event) => envelopeOf(realm.slug, event)));
          cursor = page.nextCursor ?? undefined;
        } while (cursor);
      }
      return pages();
    },
  });
}

export const exportAuditCsv = defineExport("csv");
export const exportAuditJsonl = defineExport("jsonl");
