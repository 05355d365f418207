import type { OutputOf } from "@/lib/server/admin/operations";

export type Destination = OutputOf<"getAuditStream">["destination"];

interface Kind {
  title: string;
  text: string;
  /** The label and an example of each field that it takes. */
  fields: Partial<Record<"url" | "region" | "accessKeyId" | "secret", [string, string?]>>;
}

export const KINDS: Record<Destination, Kind> = {
  datadog: {
    title: "Datadog",
    text: "To the logs intake of your Datadog site.",
    fields: { url: ["Intake URL", "https://http-intake.logs.datadoghq.com"], secret: ["API key"] },
  },
  splunk_hec: {
    title: "Splunk",
    text: "To an HTTP Event Collector.",
    fields: { url: ["Collector URL", "https://splunk.example.com:8088"], secret: ["Token"] },
  },
  sumo_logic: {
    title: "Sumo Logic",
    text: "To an HTTP source of a hosted collector.",
    fields: { secret: ["Source URL"] },
  },
  s3: {
    title: "S3",
    text: "Gzipped JSON lines, once a minute. Also for Snowflake, and stores that speak S3.",
    fields: {
      url: ["Bucket URL", "https://my-bucket.s3.eu-central-1.amazonaws.com/audit"],
      region: ["Region", "eu-central-1"],
      accessKeyId: ["Access key ID"],
      secret: ["Secret access key"],
    },
  },
  generic_webhook: {
    title: "Your endpoint",
    text: "Signed JSON arrays of events.",
    fields: { url: ["URL", "https://logs.example.com/gjallar"] },
  },
  stdout: { title: "Standard output", text: "A JSON line for each event, in the server's own log.", fields: {} },
};
