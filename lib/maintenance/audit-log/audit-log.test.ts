import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { addEvents, soon } from "@/lib/testing/receiver";

useDeployment();
const AGENTS = ['=HYPERLINK("x")', "+1", "-1", "@SUM(1)", 'a;=1+1,"b"'];
let realm, user1;
beforeAll(async () => {
  realm = await createTestRealm();
  user1 = await realm.idOf("users", "user1");
  for (const agent of AGENTS) await new Browser({ "user-agent": agent }).signIn(realm.issuer, "user1");
  await realm.patch("users", "user2", { department: "Sales" });
});

const actionsFor = async (query) =>
  [...new Set((await realm.change(`GET /audit/events?${query}`)).items.map(({ action }) => action))].sort();

test("filters combine", async () => {
  const today = new Date().toISOString().slice(0, 10);
  expect(await actionsFor("type=session.created,api.*")).toEqual(["api.created", "session.created"]);
  expect(await actionsFor(`user=${user1}&type=user.*`)).toEqual(["user.created"]);
  expect(await actionsFor(`actor=${await realm.idOf("service-accounts", "operator")}`)).toEqual(["user.updated"]);
  expect(await actionsFor(`about=${await realm.idOf("clients", "web")}&to=2999-01-01`)).toEqual(["client.created"]);
  expect(await actionsFor("q=PAYROLL.example")).toEqual(["api.created"]);
  expect(await actionsFor(`type=user.updated&from=2020-01-01&to=${today}`)).toEqual(["user.updated"]);
  expect([await actionsFor("from=2999-01-01T00:00:00%2B01:00"), await actionsFor("to=2020-01-01")]).toEqual([[], []]);
  for (const from of ["yesterday", "0000-01-01", "2026-02-30"])
    expect((await realm.admin(`GET /audit/events?from=${from}`)).body.errors).toMatchObject([{ field: "from" }]);
});

test("audit-events lists the same, and also takes before and action_prefix", async () => {
  const list = async (query) => (await realm.change(`GET /audit-events?${query}`)).items;
  const sessions = await realm.events("session.created");
  expect(await list("action=session.created")).toEqual(sessions);
  expect(await list(`action_prefix=session.c&before=${sessions[1].createdAt}`)).toEqual(sessions.slice(2));
  expect(await list("action_prefix=session.&type=user.*")).toEqual([]);
  expect((await realm.admin("GET /audit-events?before=today")).body.errors).toMatchObject([{ field: "before" }]);
});

test("an event names who did what, and only the kinds that occurred are offered", async () => {
  const [{ id }] = await realm.events("user.updated");
  const { names, actor, targetId } = await realm.change(`GET /audit/events/${id}`);
  expect([names[actor.id], names[targetId]]).toEqual(["operator", "user2"]);
  const kinds = (await realm.change("GET /audit/events/types")).items.map(({ action }) => action);
  expect([kinds.includes("user.updated"), kinds.includes("user.erased")]).toEqual([true, false]);
});

test("in a CSV, what a stranger wrote stays text", async () => {
  const { headers, body } = await realm.admin("GET /audit/events.csv?type=session.created&sort=createdAt");
  expect(headers.get("content-disposition")).toContain("audit-events.csv");
  const rows = parse(body, { columns: true, bom: true });
  expect(rows.map(({ user_agent }) => user_agent)).toEqual([
    ...AGENTS.slice(0, 4).map((agent) => `'${agent}`),
    `a;'=1+1,"b"`,
  ]);
  expect(rows[0]).toMatchObject({
    realm: realm.slug,
    user_id: user1,
    actor_type: "user",
    description: "A user signed in",
    metadata: '{"method":"password","active_org_id":null}',
  });
});

test("an export has every event once, over many pages, and is itself recorded", async () => {
  await addEvents(realm, 3500, { action: "group.recomputed" });
  const { body } = await realm.admin("GET /audit/events.jsonl?type=group.recomputed");
  expect(
    body
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line).metadata.n),
  ).toEqual(Array.from({ length: 3500 }, (_, index) => 3500 - index));
  expect((await realm.events("audit.exported"))[0].metadata).toEqual({ name: "jsonl", filters: ["type"] });
});

test("a job runs on request, and shows how it ended", async () => {
  const runsOf = async (id) => (await realm.change("GET /jobs")).items.find((job) => job.id === id).runs;
  expect((await realm.admin("POST /jobs/clean_up/run")).status).toBe(404);
  await realm.change("POST /jobs/maintain_audit_log/run");
  await soon(() => runsOf("maintain_audit_log")).toMatchObject([{ finishedAt: expect.any(String), error: null }]);

  await realm.query("alter table pushed_requests rename to gone");
  await realm.change("POST /jobs/clean_up_realm/run");
  await soon(async () => (await runsOf("clean_up_realm")).at(-1)?.error).toContain("pushed_requests");
  await realm.query("alter table gone rename to pushed_requests");
});

test("the event of an app's first tokens names the app", async () => {
  await (await realm.app("web")).signIn();
  const list = async () => (await realm.change("GET /audit/events?type=token.issued")).items;
  await expect.poll(list).toMatchObject([{ description: "Signed in to Web shop" }]);
});
