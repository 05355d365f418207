import cluster from "node:cluster";
import { createHash, timingSafeEqual } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { AggregatorRegistry, Counter, collectDefaultMetrics, Gauge, Histogram, register } from "prom-client";
import { AppError } from "@/lib/platform/errors";
import { bearerTokenOf, type PlainRequest, type Reply } from "@/lib/platform/http/message";
import { queueSizes } from "@/lib/platform/jobs/sizes";
import { runtime } from "@/lib/platform/runtime";
import { requestsInFlight } from "./http/admission";

export type Metrics = ReturnType<typeof startMetrics>;

const digest = (text = "") => createHash("sha256").update(text).digest();

/** For Prometheus. With several workers, any one answers for all. */
export function startMetrics(token: string) {
  collectDefaultMetrics();
  const durations = new Histogram({
    name: "gjallar_request_duration_seconds",
    help: "Requests, by route and status.",
    labelNames: ["route", "status"],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10],
  });
  const ofRealms = new Counter({
    name: "gjallar_realm_requests_total",
    help: "Requests, by realm and class of status.",
    labelNames: ["realm", "status"],
  });
  gauge("gjallar_requests_in_flight", "Requests that are being worked on.", "sum", async () => ({
    admitted: requestsInFlight(),
  }));
  gauge("gjallar_database_connections", "Pooled connections, and those who wait for one.", "sum", async () =>
    runtime().server.usage(),
  );
  gauge(
    "gjallar_jobs",
    "Jobs and queued mail of the whole deployment. Absent while the master database does not answer.",
    "first",
    queueSizes,
  );
  // Making one lets a worker answer the primary.
  if (cluster.isWorker) new AggregatorRegistry();

  return {
    observe(route: string, status: number, ms: number, realm: string | undefined): void {
      durations.observe({ route, status }, ms / 1000);
      if (realm) ofRealms.inc({ realm, status: `${Math.floor(status / 100)}xx` });
    },
    async reply(request: PlainRequest): Promise<Reply> {
      if (!timingSafeEqual(digest(bearerTokenOf(request)), digest(token)))
        throw new AppError("unauthenticated", "Send GJALLAR_METRICS_TOKEN as a bearer token.", {
          headers: { "www-authenticate": "Bearer" },
        });
      const body = await (cluster.isWorker ? askPrimary() : register.metrics());
      if (!body) throw new AppError("unavailable", "A worker did not answer.", { headers: { "retry-after": "5" } });
      return { status: 200, headers: { "content-type": register.contentType, "cache-control": "no-store" }, body };
    },
  };
}

/** A scrape must not hang or fail with the database, since that is when it is needed. */
function gauge(
  name: string,
  help: string,
  aggregator: "sum" | "first",
  read: () => Promise<Record<string, number>>,
): void {
  new Gauge({
    name,
    help,
    aggregator,
    labelNames: ["state"],
    async collect() {
      const values = await Promise.race([read().catch(() => ({})), sleep(2000, {}, { ref: false })]);
      this.reset();
      for (const [state, value] of Object.entries<number>(values)) this.set({ state }, value);
    },
  });
}

const ASK = "metrics";

function askPrimary(): Promise<string> {
  return new Promise((resolve) => {
    function onMessage(message: { metrics?: string }): void {
      if (message.metrics === undefined) return;
      process.off("message", onMessage);
      resolve(message.metrics);
    }
    process.on("message", onMessage).send?.(ASK);
  });
}

/** In the primary process. */
export function relayMetrics(): void {
  const all = new AggregatorRegistry();
  cluster.on("message", async (worker, message) => {
    if (message === ASK) worker.send({ metrics: await all.clusterMetrics().catch(() => "") }, () => {});
  });
}
