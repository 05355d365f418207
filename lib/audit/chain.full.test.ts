import { sql } from "drizzle-orm";
import { beforeAll, expect, test, vi } from "vitest";
import { sealAndFanOut } from "@/lib/delivery/webhooks/fan-out";
import { maintainAuditLog } from "@/lib/maintenance/daily-jobs";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { runGjallar } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";
import { addEvents, soon } from "@/lib/testing/receiver";
import { verifyChain } from "./verify";

useDeployment();

async function sealedRealm() {
  const realm = await createTestRealm();
  const opened = await realmBySlug(realm.slug);
  await sealAndFanOut(opened);
  for (const name of ["user1", "user2"]) {
    await new Browser({ "user-agent": "Käse/1.0" }).signIn(realm.issuer, name);
    await sealAndFanOut(opened);
  }
  /** As someone who owns the database can. */
  const tamper = (statement) =>
    opened.db.transaction((tx) => tx.execute(sql.raw(`set local session_replication_role = replica; ${statement}`)));
  return { ...realm, opened, tamper, verify: () => verifyChain(opened) };
}

let realm;
beforeAll(async () => {
  realm = await sealedRealm();
});

test("the server seals by itself, and the command verifies", async () => {
  await addEvents(realm, 2500);
  await soon(async () => (await realm.verify()).unsealed).toBe(0);
  const { length } = await realm.query("select from audit_events");
  expect(await runGjallar(["audit", "verify", "--realm", realm.slug], sharedEnv)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`${length} events`),
  });
});

test.each([
  "update audit_events set action = 'x'",
  "update audit_events set ip = '10.0.0.1'",
  "delete from audit_events",
  "truncate audit_events",
  `truncate audit_events_${new Date().toISOString().slice(0, 7).replace("-", "_")}`,
])("the database refuses to %s", (statement) =>
  expect(realm.query(statement)).rejects.toMatchObject({ cause: { message: "The audit log is append-only" } }),
);

test("an edit of any field names the first event that it touched", async () => {
  const [later, first] = (await realm.events("session.created")).map(({ id }) => id);
  await realm.tamper("create table original as select * from audit_events");
  const edits = {
    action: "'x'",
    actor_type: "'system'",
    actor_id: "'x'",
    user_id: "null",
    target_type: "'x'",
    target_id: "'x'",
    request_id: "'x'",
    ip: "null",
    user_agent: "'x'",
    personal: "'{}'",
    salt: "null",
    metadata: "'{}'",
    created_at: "created_at + interval '1 ms'",
  };
  for (const [column, value] of Object.entries(edits)) {
    await realm.tamper(`update audit_events set ${column} = ${value} where id in ('${first}', '${later}')`);
    expect((await realm.verify()).problem, column).toMatch(new RegExp(`^The event ${first} .* was edited`));
    await realm.tamper(
      `update audit_events e set ${column} = o.${column} from original o where o.id = e.id and e.id in ('${first}', '${later}')`,
    );
  }
  expect((await realm.verify()).problem).toBeUndefined();

  await realm.tamper(`delete from audit_events where id = '${later}'`);
  expect(await runGjallar(["audit", "verify", "--realm", realm.slug], sharedEnv)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(`${later} .* is missing`),
  });
});

const withItsEvents = (which) => `
  with gone as (delete from audit_seals where last_sequence = (${which}) returning entries)
  delete from audit_events where id in (select jsonb_array_elements(entries) ->> 1 from gone)`;

test.each([
  ["the first seal goes", withItsEvents("select min(last_sequence) from audit_seals"), /from number 1 on are missing/],
  [
    "a seal in between goes",
    withItsEvents("select last_sequence from audit_seals order by 1 offset 1 limit 1"),
    /on are missing/,
  ],
  ["a seal is rewritten", "update audit_seals set entries = entries - 0", /seal .* was altered/],
  [
    "an event is slipped in",
    "insert into audit_events (id, action, actor_type, metadata) values ('forged', 'x', 'system', '{}')",
    /forged was added/,
  ],
  ["retention is claimed", "insert into audit_horizon values (true, now(), 1, 'x')", /retention .* altered/],
])("it shows when %s", async (_, statement, problem) => {
  const own = await sealedRealm();
  await own.tamper(statement);
  expect((await own.verify()).problem).toMatch(problem);
});

test("retention cannot be tricked into covering for recent events", async () => {
  const own = await sealedRealm();
  await own.tamper(`select add_audit_partition('2020-01-01');
    update audit_seals set entries = (select jsonb_agg(jsonb_set(entry, '{2}', '0')) from jsonb_array_elements(entries) entry)`);
  await maintainAuditLog.run({ slug: own.slug });
  expect(await own.query("select first_sequence::int from audit_horizon")).toEqual([{ first_sequence: 1 }]);
  expect((await own.verify()).problem).toMatch(/was altered/);
});

test("cutting off the end shows, also once the log has gone on, until an operator accepts it", async () => {
  const own = await sealedRealm();
  await own.tamper(withItsEvents("select max(last_sequence) from audit_seals"));
  expect((await own.verify()).problem).toMatch(/are missing, with their seals/);
  await addEvents(own, 20);
  await sealAndFanOut(own.opened);
  expect((await own.verify()).problem).toMatch(/was cut off/);
  expect((await runGjallar(["audit", "reanchor", "--realm", own.slug], sharedEnv)).code).toBe(0);
  expect((await own.verify()).problem).toBeUndefined();
});

test("it still holds after an erasure", async () => {
  const own = await sealedRealm();
  const id = await own.idOf("users", "user1");
  await own.change(`DELETE /users/${id}`);
  await own.change(`POST /users/${id}/erase`);
  await sealAndFanOut(own.opened);
  expect((await own.events("session.created")).map(({ userAgent }) => userAgent)).toEqual(["Käse/1.0", null]);
  expect(await own.verify()).toEqual({ verified: expect.any(Number), erased: 4, unsealed: 0 });
});

test("any month takes events, old ones are dropped whole, and the chain still holds", async () => {
  const own = await createTestRealm();
  const opened = await realmBySlug(own.slug);
  const add = (...shifts) =>
    own.query(`insert into audit_events (action, actor_type, metadata, created_at)
      select 'dated', 'system', jsonb_build_object('n', n), now() + make_interval(months => n) from unnest(array[${shifts}]) n`);
  const left = async () =>
    (
      await own.query(
        "select metadata, tableoid::regclass::text as place from audit_events where action = 'dated' order by created_at",
      )
    ).map(({ metadata, place }) => [metadata.n, place.endsWith("default")]);
  await add(-9, -4, -3, 30);
  expect(await left()).toEqual([-9, -4, -3, 30].map((shift) => [shift, true]));

  await maintainAuditLog.run({ slug: own.slug });
  expect(await left()).toEqual([
    [-3, false],
    [30, false],
  ]);
  await add(1, 2);
  expect((await left()).filter(([, isDefault]) => isDefault)).toEqual([]);
  expect((await own.events("audit.retention_applied"))[0].metadata.months).toBe(2);
  expect((await verifyChain(opened)).problem).toBeUndefined();

  // As if the realm's first seals were that old too.
  await sealAndFanOut(opened);
  const seals = (await own.query("select from audit_seals")).length;
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 3 * 366 * 86_400_000 });
  await maintainAuditLog.run({ slug: own.slug }).finally(() => vi.useRealTimers());
  expect([seals > 1, await left()]).toEqual([true, []]);
  expect(await own.query("select first_sequence > 1 as is_past_the_first from audit_horizon")).toEqual([
    { is_past_the_first: true },
  ]);
  await add(0);
  await sealAndFanOut(opened);
  expect(await verifyChain(opened)).toEqual({ verified: 1, erased: 0, unsealed: 0 });
});
