import { startFollower } from "@/lib/delivery/follower";
import { mailSender } from "@/lib/delivery/mail/sender";
import { streamSender } from "@/lib/delivery/streams/forward";
import { webhookSender } from "@/lib/delivery/webhooks/deliver";
import { JOBS } from "@/lib/maintenance/daily-jobs";
import { logoutSender } from "@/lib/oauth/backchannel-logout";
import { startStoringMachineCounts } from "@/lib/oauth/tokens/machine-counts";
import { renderNotice } from "@/lib/pages/document";
import { boot } from "@/lib/platform/boot";
import type { Config } from "@/lib/platform/config";
import { noteUptime } from "@/lib/platform/downtime";
import { announceDraining } from "@/lib/platform/draining";
import { startJobRunner } from "@/lib/platform/jobs/runner";
import { log } from "@/lib/platform/log";
import type { Shutdown } from "@/lib/platform/shutdown";
import { ensureSystemRealm } from "@/lib/provisioning/system-realm";
import { listenForChanges } from "@/lib/realms/resolve";
import { startRiskSources } from "@/lib/signin/risk/sources";
import { createEntry } from "./http/entry";
import { drain, listen } from "./http/listen";
import type { NodeState } from "./http/probes";
import { routeFor } from "./http/routes";
import { lentToNext } from "./http/to-next";
import { startMetrics } from "./metrics";
import { containNext } from "./next/overhead";

/** Makes this process serve. Resolves once it does. */
export async function serve(config: Config, shutdown: Shutdown, dev: boolean): Promise<void> {
  const state: NodeState = { phase: "starting" };
  // The port first: if it is taken, there is no point in starting a database.
  const servers = await listen(config, createEntry(config, state, dev));

  await boot(config, shutdown);
  await ensureSystemRealm();
  if (config.metricsToken) state.metrics = startMetrics(config.metricsToken);
  shutdown.add(await listenForChanges());
  shutdown.add(await noteUptime());
  shutdown.add(await startRiskSources());
  shutdown.add(await startFollower([mailSender, logoutSender, webhookSender, streamSender]));
  shutdown.add(await startJobRunner(JOBS));
  shutdown.add(startStoringMachineCounts());

  Object.assign(lentToNext, {
    renderNotice,
    failure: (error, { path, id }) => routeFor(path).failure(error, id),
  } satisfies typeof lentToNext);
  const inNext = containNext();
  const { default: next } = await import("next");
  const app = next({ dir: config.root, dev, port: config.port, httpServer: servers[0] });
  await app.prepare();
  shutdown.add(() => app.close());
  // Next attaches its hot reloading to one server only; this gives the others the same.
  if (dev)
    for (const server of servers.slice(1)) server.on("upgrade", (...args) => servers[0]?.emit("upgrade", ...args));
  else sendConsoleToLog();

  shutdown.add(() => {
    state.phase = "draining";
    announceDraining();
    return drain(servers);
  });
  const handle = app.getRequestHandler();
  state.next = dev ? handle : (req, res) => inNext(() => handle(req, res));
  state.phase = "serving";
}

/** Next prints what a page throws, with all its properties. This keeps that structured and free of query values. */
function sendConsoleToLog(): void {
  console.error = (...parts: unknown[]) => {
    log().error(
      { err: parts.find((part) => part instanceof Error) },
      parts.filter((part) => typeof part === "string").join(" "),
    );
  };
}
