import { gzipSync } from "node:zlib";
import aws4 from "aws4";
import type { auditStreams } from "@/db/realm/delivery";
import type { Envelope } from "@/lib/audit/event";
import type { RealmFacts } from "@/lib/realms/realm";
import { type Outcome, send } from "../receivers";
import { openSecret, signedHeaders } from "../signing";

export type Stream = typeof auditStreams.$inferSelect;
export type Numbered = Envelope & { sequence: number };

interface Batch {
  realm: RealmFacts;
  stream: Stream;
  first: Numbered;
  last: Numbered;
  /** What `write` has made of each event. */
  records: string[];
}

interface Destination {
  needs: ("url" | "secret" | "region" | "accessKeyId")[];
  maxEvents: number;
  maxBytes: number;
  /** The pause after a batch that was not full. */
  pauseSeconds?: number;
  write?(event: Numbered, host: string): object;
  send(batch: Batch): Promise<Outcome>;
}

const MEGABYTE = 1_000_000;
/** Datadog drops a log whose own date is over 18 hours old. */
const DATADOG_MAX_AGE_MS = 17 * 3_600_000;

const secretOf = ({ realm, stream }: Batch) => openSecret(realm, stream.sealedSecret ?? "");
const lines = ({ records }: Batch) => `${records.join("\n")}\n`;

/** People paste the host alone, or the whole endpoint. */
function endpoint({ stream }: Batch, path: string): string {
  const url = new URL(stream.url ?? "");
  if (url.pathname === "/") url.pathname = path;
  return url.href;
}

export const DESTINATIONS: Record<Stream["destination"], Destination> = {
  datadog: {
    needs: ["url", "secret"],
    maxEvents: 1000,
    maxBytes: 5 * MEGABYTE,
    write: (event, hostname) => ({
      ...{ ddsource: "gjallar", service: "gjallar", hostname, ddtags: `realm:${event.realm}`, message: event.action },
      date: Date.now() - Date.parse(event.created_at) < DATADOG_MAX_AGE_MS ? event.created_at : undefined,
      ...event,
    }),
    send: (batch) =>
      send(endpoint(batch, "/api/v2/logs"), {
        headers: { "dd-api-key": secretOf(batch), "content-type": "application/json", "content-encoding": "gzip" },
        body: gzipSync(`[${batch.records}]`),
      }),
  },
  splunk_hec: {
    needs: ["url", "secret"],
    maxEvents: 1000,
    maxBytes: MEGABYTE,
    write: (event, host) => ({
      time: Date.parse(event.created_at) / 1000,
      host,
      source: "gjallar",
      sourcetype: "gjallar:audit",
      event,
    }),
    send: (batch) =>
      send(endpoint(batch, "/services/collector/event"), {
        headers: {
          authorization: `Splunk ${secretOf(batch)}`,
          "content-type": "application/json",
          // A token with indexer acknowledgement refuses a request without a channel.
          "x-splunk-request-channel": batch.realm.id,
        },
        body: lines(batch),
      }),
  },
  sumo_logic: {
    // The source's URL is its credential.
    needs: ["secret"],
    maxEvents: 1000,
    maxBytes: MEGABYTE,
    send: (batch) =>
      send(secretOf(batch), {
        headers: {
          "content-type": "text/plain; charset=utf-8",
          "content-encoding": "gzip",
          "x-sumo-name": "gjallar",
          "x-sumo-host": new URL(batch.realm.origin).hostname,
        },
        body: gzipSync(lines(batch)),
      }),
  },
  s3: {
    needs: ["url", "region", "accessKeyId", "secret"],
    maxEvents: 5000,
    maxBytes: 5 * MEGABYTE,
    pauseSeconds: 60,
    send: putObject,
  },
  generic_webhook: {
    needs: ["url", "secret"],
    maxEvents: 500,
    maxBytes: MEGABYTE,
    send({ realm, stream, first, last, records }) {
      const body = `[${records}]`;
      const headers = signedHeaders(
        realm,
        { sealedSecret: stream.sealedSecret ?? "" },
        `${first.id}_${last.sequence}`,
        body,
      );
      return send(stream.url ?? "", { headers, body });
    },
  },
  stdout: {
    needs: [],
    maxEvents: 100,
    maxBytes: MEGABYTE,
    write: (event) => ({ level: "audit", ...event }),
    send: (batch) =>
      new Promise((resolve) =>
        process.stdout.write(lines(batch), (error) =>
          resolve({ isAccepted: !error, result: "Standard output is closed.", retryAfterSeconds: 0 }),
        ),
      ),
  },
};

/**
 * An object is named after its first and last event, so one name always holds the same events. A loader that skips the names
 * that it has seen, as Snowpipe does, would otherwise miss what a retry has added.
 */
function putObject(batch: Batch): Promise<Outcome> {
  const { stream, first, last } = batch;
  const url = new URL(stream.url ?? "");
  const day = first.created_at.slice(0, 10).replaceAll("-", "/");
  const name = [first, last].map(({ sequence }) => String(sequence).padStart(16, "0")).join("-");
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${first.realm}/${day}/${name}.jsonl.gz`;
  const body = gzipSync(lines(batch));
  const { headers = {} } = aws4.sign(
    {
      service: "s3",
      region: stream.region ?? "",
      method: "PUT",
      host: url.host,
      path: url.pathname,
      headers: { "Content-Type": "application/gzip" },
      body,
    },
    { accessKeyId: stream.accessKeyId ?? "", secretAccessKey: secretOf(batch) },
  );
  const asText = Object.entries(headers).map(([name, value]) => [name, String(value)]);
  return send(url.origin + url.pathname, { method: "PUT", headers: Object.fromEntries(asText), body });
}
