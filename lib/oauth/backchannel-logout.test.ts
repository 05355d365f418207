import { sql } from "drizzle-orm";
import { createLocalJWKSet, jwtVerify } from "jose";
import { beforeAll, expect, test } from "vitest";
import { sweepAccounts } from "@/lib/maintenance/account-sweep";
import { cleanUpRealm } from "@/lib/maintenance/clean-up";
import { SYSTEM } from "@/lib/operations/caller";
import { runtime } from "@/lib/platform/runtime";
import { announceOutbox } from "@/lib/realms/changes";
import { realmBySlug } from "@/lib/realms/resolve";
import { endSession, mergeSession } from "@/lib/sessions/end";
import { useWebHost } from "@/lib/testing/agents";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { mailTo } from "@/lib/testing/mail";
import { createTestRealm } from "@/lib/testing/realm";
import { soon } from "@/lib/testing/receiver";

useDeployment();
const host = useWebHost();
let realm, web, keys;
beforeAll(async () => {
  realm = await createTestRealm();
  for (const id of ["web", "opaque", "partner"])
    await realm.patch("clients", id, { backchannelLogoutUri: host.serve(`/${id}`, {}) });
  web = await realm.app("web");
  keys = createLocalJWKSet(await (await http(web.server.jwks_uri)).json());
});

/** The logout tokens about a user that a client has been sent. */
async function told(audience, { id }) {
  const tokens = host
    .asked(`${host.origin}/${audience}`)
    .map(({ body }) => new URLSearchParams(body).get("logout_token"));
  const verified = await Promise.all(
    tokens.map((token) => jwtVerify(token, keys, { issuer: realm.issuer, audience, typ: "logout+jwt" })),
  );
  return verified.map(({ payload }) => payload).filter(({ sub }) => sub === id);
}
const waiting = async () => (await realm.query("select from logout_notices")).length;
const signOut = ({ browser, id_token }) => browser.open(`${realm.issuer}/connect/logout?id_token_hint=${id_token}`);

test("each client of the session is told once, and no other", async () => {
  const user = await realm.newUser();
  const tokens = await web.signIn({}, { username: user.userName });
  await web.signIn({}, { browser: tokens.browser });
  await (await realm.app("opaque")).signIn({ scope: "openid offline_access" }, { browser: tokens.browser });
  await web.signIn({}, { username: user.userName });
  await signOut(tokens);
  await soon(waiting).toBe(0);
  for (const aud of ["web", "opaque"]) {
    expect(await told(aud, user)).toEqual([
      {
        ...{ iss: realm.issuer, aud, sub: user.id, sid: tokens.claims.sid },
        ...{ iat: expect.any(Number), exp: expect.any(Number), jti: expect.any(String) },
        events: { "http://schemas.openid.net/event/backchannel-logout": {} },
      },
    ]);
  }
  expect(await told("partner", user)).toEqual([]);
});

test("disabling a user ends each session, under every id that the client knows", async () => {
  const user = await realm.newUser();
  const sids = [];
  for (const _ of [1, 2, 3]) sids.push((await web.signIn({}, { username: user.userName })).claims.sid);
  await mergeSession((await realmBySlug(realm.slug)).db, sids[0], sids[1]);
  await realm.change(`PATCH /users/${user.id}`, { isActive: false });
  await soon(async () => (await told("web", user)).map(({ sid }) => sid).sort()).toEqual(sids.sort());
});

test("erasing a user who asked for it tells their apps", async () => {
  const user = await realm.newUser();
  const { browser } = await web.signIn({}, { username: user.userName });
  await browser.json(`${realm.issuer}/api/account/deletion/request`);
  await realm.query(`update users set deletion_due_at = now() where id = '${user.id}'`);
  await sweepAccounts.run({ slug: realm.slug });
  await soon(() => told("web", user)).toHaveLength(1);
});

test("a client that is down is tried again", async () => {
  const user = await realm.newUser();
  host.serve("/web", { status: 503 });
  await signOut(await web.signIn({}, { username: user.userName }));
  await soon(async () => (await realm.events("logout.delivery_failed"))[0]?.metadata).toEqual({
    name: "web",
    reason: "It answered 503.",
  });
  host.serve("/web", { status: 204 });
  await soon(waiting).toBe(0);
  expect(new Set((await told("web", user)).map(({ jti }) => jti)).size).toBeGreaterThan(1);
}, 60_000);

test("a client that hangs gets one request at a time, and with 5,000 notices delays no other client and no mail", async () => {
  const user = await realm.newUser();
  const opaque = await realm.app("opaque");
  for (const _ of [1, 2, 3, 4, 5]) await opaque.signIn({}, { username: user.userName });
  await web.signIn({}, { username: user.userName });
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  host.serve("/opaque", () => held);
  await realm.change(`DELETE /users/${user.id}/sessions`);
  await soon(async () => [(await told("web", user)).length, (await told("opaque", user)).length]).toEqual([1, 1]);
  await realm.query(`insert into logout_notices (client_id, user_id, session_id)
    select id, 'crowd', generate_series(1, 5000) from clients where client_id = 'opaque'`);
  for (const each of [realm, await createTestRealm()]) {
    const { id, email } = await each.newUser();
    await each.change(`POST /users/${id}/invitation`);
    await mailTo(email);
  }
  expect([await waiting(), (await told("opaque", { id: "crowd" })).length]).toEqual([5005, 0]);
  await realm.query("delete from logout_notices where user_id = 'crowd'");
  release({});
  await soon(waiting).toBe(0);
}, 60_000);

test.each([
  ["commits late is told", true, 1],
  ["is rolled back is not", false, 0],
])("a sign-out that %s", async (_, commits, count) => {
  const user = await realm.newUser();
  const { claims } = await web.signIn({}, { username: user.userName });
  const opened = await realmBySlug(realm.slug);
  await opened.db
    .transaction(async (tx) => {
      await endSession(opened, tx, SYSTEM, claims.sid, "admin");
      // A look at the outbox before the commit finds nothing, and must not be the last.
      await announceOutbox(opened.id);
      if (!commits) tx.rollback();
    })
    .catch((error) => expect([commits, error.message]).toEqual([false, "Rollback"]));
  await soon(waiting).toBe(0);
  expect(await told("web", user)).toHaveLength(count);
});

test("a notice that release 1 had queued as a job is delivered", async () => {
  const [{ id }] = await realm.query(
    "insert into logout_notices (client_id, user_id, session_id) select id, 'earlier', 'upgraded' from clients where client_id = 'web' returning id",
  );
  const payload = JSON.stringify({ slug: realm.slug, id, lock: "logout 1" });
  await runtime().master.execute(
    sql`select from graphile_worker.add_job('deliver_logout', ${payload}::json, job_key => ${id})`,
  );
  await soon(() => told("web", { id: "earlier" })).toMatchObject([{ sid: "upgraded" }]);
  await soon(
    async () => (await runtime().master.execute(sql`select from graphile_worker.jobs where key = ${id}`)).length,
  ).toBe(0);
});

test("after its last attempt a notice is given up, and the log says so", async () => {
  host.serve("/partner", { status: 500 });
  await realm.query(`insert into logout_notices (client_id, user_id, session_id, attempts, failure)
    select id, 'unheard', 'old', 10, 'It answered 500.' from clients where client_id = 'partner'`);
  await announceOutbox((await realmBySlug(realm.slug)).id);
  await soon(async () => (await realm.events("logout.delivery_failed")).map(({ metadata }) => metadata)).toContainEqual(
    {
      name: "partner",
      reason: "It answered 500.",
      isGivenUp: true,
    },
  );
  expect(await waiting()).toBe(0);
});

test("the clean-up delivers a notice that no node was told of", async () => {
  await realm.query(
    "insert into logout_notices (client_id, user_id, session_id) select id, 'erased', 'lost' from clients where client_id = 'web'",
  );
  await cleanUpRealm.run({ slug: realm.slug });
  await soon(() => told("web", { id: "erased" })).toMatchObject([{ sid: "lost" }]);
});
