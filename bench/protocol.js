import { writeFileSync } from "node:fs";
import { chartOf } from "./chart.js";
import { authorizeAndToken, clientCredentials, discover, introspection, refresh, userinfo } from "./flows.js";
import { alternate } from "./load.js";
import { atLeast, figure, rateOf } from "./report.js";
import { databaseUrl, setUpRealm } from "./servers.js";

const LINES = [
  ["Client credentials", clientCredentials, 1.5],
  ["Refresh with rotation", refresh, 2],
  ["Introspection", introspection, 2],
  ["Userinfo", userinfo, 2],
  ["Authorize and token", authorizeAndToken, 1.5],
];

export async function measureProtocol(servers) {
  const gjallar = await servers.gjallar();
  await servers.sql(gjallar, "postgres")`create database peer`;
  const ours = await discover(await setUpRealm(gjallar, "system"));
  const peer = await discover(await servers.other("peer", { PEER_DATABASE_URL: databaseUrl(gjallar, "peer") }));
  const bare = await discover(await servers.other("bare"));

  const lines = [];
  for (const [label, flow, target] of LINES) {
    const isFirst = flow === clientCredentials;
    const sides = await Promise.all([ours, peer, ...(isFirst ? [bare] : [])].map((provider) => flow(provider)));
    const [own, theirs, signing] = await alternate(sides, { warmUp: 12 });
    rateOf(`${label}: Gjallar`, own);
    rateOf(`${label}: oidc-provider`, theirs);
    atLeast(`${label} against the peer`, own.rate / theirs.rate, target);
    lines.push({ label, target, ratio: own.rate / theirs.rate });
    if (!signing) continue;
    rateOf(`${label}: a bare handler`, signing);
    atLeast(`${label} against the bare handler`, own.rate / signing.rate, 0.8);
    // Before Node.js 24, every promise in the process is tracked while Next is at work.
    const pages = setInterval(() => fetch(`${gjallar.origin}/admin`).then((reply) => reply.text()), 300);
    const [busy, beside] = await alternate(sides.slice(0, 2), { rounds: 3, warmUp: 3 }).finally(() =>
      clearInterval(pages),
    );
    figure(`${label} against the peer, beside views of the console`, (busy.rate / beside.rate).toFixed(2));
  }
  if (process.env.BENCH_CHART) writeFileSync(process.env.BENCH_CHART, chartOf(lines));
}
