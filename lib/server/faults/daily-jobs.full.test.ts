import { beforeAll, expect, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv } from "@/lib/testing/deployment";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { receiverOn, soon } from "@/lib/testing/receiver";
import { startSmtp } from "@/lib/testing/smtp";
import { startWebHost } from "@/lib/testing/web-host";

const [{ NODE_EXTRA_CA_CERTS }, GJALLAR_METRICS_TOKEN] = [sharedEnv, "m".repeat(32)];
const own = useOwnDeployment({ GJALLAR_METRICS_TOKEN, NODE_EXTRA_CA_CERTS });
let node, acme, other, smtp, host, master;
beforeAll(async () => {
  [smtp, host] = [await startSmtp(), await startWebHost(NODE_EXTRA_CA_CERTS)];
  node = await own.start({ SMTP_URL: `smtp://127.0.0.1:${smtp.port}` });
  acme = await own.realm("acme", { settings: { accountDeletion: { retentionDays: 0 } } });
  [other, master] = [await own.realm("other"), own.connect("gjallar")];
  return () => Promise.all([smtp.stop(), host.stop()]);
});

const startRound = () => master`select from graphile_worker.add_job('clean_up')`;
const jobs = async () => [...(await master`select * from graphile_worker.jobs`)];

async function failedJobs() {
  const headers = { authorization: `Bearer ${GJALLAR_METRICS_TOKEN}` };
  const text = await (await http(`${node.origin}/metrics`, { headers })).text();
  return Number(/^gjallar_jobs\{state="failed"\} (\d+)/m.exec(text)[1]);
}

test("the jobs of a realm whose database is down are tried for hours, and catch up when it is back", async () => {
  await acme.change(`DELETE /users/${await acme.idOf("users", "user2")}`);
  const server = own.connect("postgres");
  await server`alter database gjallar_acme allow_connections false`;
  await server`select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = 'gjallar_acme'`;
  await startRound();

  // Each pause is skipped and added up, until the outage has lasted for three hours.
  const isPausing = ({ attempts, locked_at, run_at }) => attempts && !locked_at && run_at > new Date();
  for (let seconds = 0; seconds < 3 * 3600; ) {
    await master`update graphile_worker._private_jobs set run_at = now()`;
    await soon(async () => (await jobs()).map((job) => Boolean(isPausing(job)))).toEqual(Array(4).fill(true));
    seconds += (Math.min(...(await jobs()).map(({ run_at }) => run_at)) - Date.now()) / 1000;
  }
  expect(await failedJobs()).toBe(4);

  await server`alter database gjallar_acme allow_connections true`;
  await master`update graphile_worker._private_jobs set run_at = now()`;
  await soon(jobs).toEqual([]);
  expect([(await acme.events("user.erased")).length, await failedJobs()]).toEqual([1, 0]);
  const { runs } = (await acme.change("GET /jobs")).items.find(({ id }) => id === "account_lifecycle_sweep");
  expect(runs.slice(0, 2).map(({ error }) => error)).toEqual([
    null,
    expect.stringContaining("not currently accepting"),
  ]);
});

test("a job that has used up its attempts raises the alert only until the next round", async () => {
  await master`select from graphile_worker.add_job('clean_up_realm', '{"slug": 7}', max_attempts => 1)`;
  await soon(failedJobs).toBe(1);
  await startRound();
  await soon(jobs).toEqual([]);
  expect(await failedJobs()).toBe(0);
});

test("sign-in codes and logout notices do not wait for the daily jobs of 1,000 realms", async () => {
  const app = receiverOn(host);
  await other.patch("clients", "web", { backchannelLogoutUri: app.url });
  const { claims } = await (await other.app("web")).signIn();

  await own.connect("gjallar_acme").begin(async (tx) => {
    // The clean-up reads this table, so every worker of the queue is stuck until the end.
    await tx`lock table opaque_tokens`;
    await master`select from generate_series(1, 4000) n,
      graphile_worker.add_job('clean_up_realm', '{"slug": "acme"}', job_key => n::text)`;
    await soon(async () => (await jobs()).filter(({ locked_at }) => locked_at)).toHaveLength(5);

    await new Browser().json(`${other.issuer}/api/account/email-otp/request`, { email: "user1@example.test" });
    await other.change(`DELETE /users/${claims.sub}/sessions`);
    await soon(() => [smtp.received.at(-1)?.subject, app.requests().length]).toEqual(["Your code for Acme", 1]);
    expect(await jobs()).toHaveLength(4000);
    await master`delete from graphile_worker._private_jobs where locked_at is null`;
  });
  await soon(jobs).toEqual([]);
});

test("the daily round leaves its jobs behind one that an admin starts", async () => {
  await own.connect("gjallar_acme").begin(async (tx) => {
    await tx`lock table opaque_tokens, users`;
    await startRound();
    const priorityOf = async (key) => (await jobs()).find((job) => job.key === key)?.priority;
    await soon(async () => (await jobs()).map(({ task_identifier }) => task_identifier)).not.toContain("clean_up");
    expect(await priorityOf("clean_up_realm acme")).toBe(1);
    await own.connect("gjallar_other").begin(async (tx) => {
      await soon(() => priorityOf("clean_up_realm other")).toBe(undefined);
      await tx`lock table opaque_tokens`;
      await other.change("POST /jobs/clean_up_realm/run");
      await soon(() => priorityOf("clean_up_realm other")).toBe(0);
    });
  });
});
