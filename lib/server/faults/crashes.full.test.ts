import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { chance } from "@/lib/testing/fuzz";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { runGjallar } from "@/lib/testing/processes.js";
import { newSlug } from "@/lib/testing/realm";
import { startSmtp } from "@/lib/testing/smtp";

// Webhooks and streams across a kill are in lib/delivery/follower.full.test.ts.
const own = useOwnDeployment();

/** Until the node is gone. Any other failure is the test's. */
async function repeat(step) {
  for (;;) {
    const error = await step().then(
      () => undefined,
      (failure) => failure,
    );
    if (error)
      return expect(`${error.cause?.code ?? error.cause?.cause?.cause?.code ?? error.message}`).toMatch(
        /^(ECONN|EPIPE|UND_ERR_SOCKET)/,
      );
  }
}

test("kill -9 during refreshes, admin writes and the creation of realms loses nothing that was acknowledged", async () => {
  let node = await own.start();
  const system = await own.realm("system");

  const web = await system.app("web");
  const tokens = [];
  for (const _ of Array(6)) tokens.push((await web.signIn()).refresh_token);
  const [users, realms, tried, { next }] = [[], [], [], chance()];
  let refreshes = 0;
  const refresh = (index) => async () => {
    tokens[index] = (await web.refresh(tokens[index])).refresh_token;
    refreshes++;
  };
  const create = (slug) => system.change("POST /realms", { slug, initialAdmin: { email: "owner@example.test" } });

  for (let round = 1; round <= 3; round++) {
    const work = Promise.all([
      ...tokens.map((_, index) => repeat(refresh(index))),
      repeat(async () =>
        users.push(
          (await system.change("POST /users", { userName: newSlug(), email: `${newSlug()}@example.test` })).id,
        ),
      ),
      repeat(async () => realms.push((await create(tried[tried.push(newSlug()) - 1])).slug)),
    ]);
    await vi.waitUntil(() => realms.length >= round && users.length >= round, 60_000);
    await sleep(next() * 500);
    await node.stop("SIGKILL");
    await work;
    node = await own.start();
  }

  for (const index of tokens.keys()) for (const _ of [1, 2]) await refresh(index)();
  const [{ spent, events }] = await system.query(
    `select count(*)::int as spent, (select count(*)::int from audit_events where action = 'session.refreshed') as events from refresh_tokens where spent_at is not null`,
  );
  expect([spent, events]).toEqual([refreshes, refreshes]);

  const stored = await system.query(
    "select u.id, e.id as event from users u left join audit_events e on e.target_id = u.id and action = 'user.created'",
  );
  expect(stored.map(({ id }) => id)).toEqual(expect.arrayContaining(users));
  expect(stored.filter(({ event }) => !event)).toEqual([]);

  const statusOf = async (slug) =>
    (await http(`http://${slug}.localhost:${own.env.PORT}/.well-known/jwks.json`)).status;
  // One that was cut short is either whole, or absent and free to be made.
  for (const slug of tried) if (!realms.includes(slug) && (await statusOf(slug)) === 404) await create(slug);
  expect(await Promise.all(tried.map(statusOf))).toEqual(tried.map(() => 200));
  expect((await runGjallar(["audit", "verify", "--realm", "system"], own.env)).code).toBe(0);
  await node.stop();
});

test("a refresh whose reply was lost can be repeated after an outage that is longer than the grace", async () => {
  const node = await own.start();
  const [realm, master] = [await own.realm("graced"), own.connect("gjallar")];
  const web = await realm.app("web");
  const [early, late] = [await web.signIn(), await web.signIn()];
  await web.refresh(early.refresh_token);
  await realm.age("refresh_tokens", "spent_at", "1 minute");
  const lost = await web.refresh(late.refresh_token);
  await node.stop("SIGKILL");
  await realm.age("refresh_tokens", "spent_at", "1 hour");
  await master`delete from uptimes where seen_at < (select max(seen_at) from uptimes)`;
  await master`update uptimes set started_at = started_at - interval '2 hours', seen_at = seen_at - interval '1 hour'`;

  const next = await own.start();
  expect((await web.refresh(late.refresh_token)).refresh_token).toBe(lost.refresh_token);
  await expect(web.refresh(early.refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  await next.stop();
});

test("a mail that was being sent when its node was killed is sent by the next", async ({ onTestFinished }) => {
  let isReached = false;
  const onRcptTo = ({ address }, _session, done) => {
    if (address === "user1@example.test" && !isReached) isReached = true;
    else done();
  };
  const smtp = await startSmtp(0, { onRcptTo });
  onTestFinished(() => smtp.stop());
  const start = () => own.start({ SMTP_URL: `smtp://127.0.0.1:${smtp.port}` });
  const node = await start();
  await new Browser().json(`${(await own.realm("mailing")).issuer}/api/account/forgot-password`, {
    email: "user1@example.test",
  });
  await vi.waitUntil(() => isReached, 30_000);
  await node.stop("SIGKILL");

  const master = own.connect("gjallar");
  await master`update graphile_worker._private_jobs set locked_at = locked_at - interval '31 seconds'`;
  await master`update job_workers set seen_at = seen_at - interval '31 seconds'`;
  await start();
  await expect.poll(() => smtp.received.map(({ to }) => to[0].address)).toContain("user1@example.test");
});
