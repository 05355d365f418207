import { beforeAll, expect, test } from "vitest";
import { lockChain } from "@/lib/audit/chain";
import { realmBySlug } from "@/lib/realms/resolve";
import { useWebHost } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { addEvents, HOOK_SECRET, receiverOn, soon } from "@/lib/testing/receiver";

useDeployment();
const host = useWebHost();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

async function subscribe(events, answer = {}) {
  const receiver = receiverOn(host, answer);
  const { id } = await realm.change("POST /webhooks", {
    name: receiver.url,
    url: receiver.url,
    events,
    secret: HOOK_SECRET,
  });
  return {
    ...receiver,
    path: `/webhooks/${id}`,
    deliveries: async () => (await realm.change(`GET /webhooks/${id}/deliveries`)).items,
  };
}

test("a committed event that matches is sent, signed, and one that was rolled back is not", async () => {
  await realm.newUser();
  const hook = await subscribe(["user.*", "scope.created"]);
  const manifest = { realm: { slug: realm.slug }, users: [{ userName: "planned", email: "planned@example.test" }] };
  await realm.change("POST /manifest/plan", { manifest });
  expect(
    (await realm.admin("POST /manifest/apply", { manifest: { ...manifest, groups: [{ name: "x", roles: ["None"] }] } }))
      .status,
  ).toBe(400);
  await realm.change("POST /groups", { name: "Not wanted" });
  const user = await realm.newUser();
  await soon(hook.deliveries).toMatchObject([{ state: "delivered", attempts: 1, action: "user.created" }]);

  const [{ id, createdAt, actor }] = await realm.events("user.created");
  expect(hook.bodies()).toMatchObject([
    {
      id,
      action: "user.created",
      created_at: createdAt,
      realm: realm.slug,
      organization_id: null,
      user_id: user.id,
      target_type: "user",
      target_id: user.id,
      actor,
    },
  ]);
  expect(hook.requests()[0].headers["webhook-id"]).toBe(id);
  expect(await realm.dump()).not.toContain(HOOK_SECRET.slice(6));
  expect(JSON.stringify(await realm.events("webhook.endpoint.created").then(([{ metadata }]) => metadata.url))).toBe(
    `"${host.origin}"`,
  );
});

test("a failure is tried again under the same id, and a delivery can be replayed", async () => {
  const hook = await subscribe(["api.created"], { status: 500 });
  await realm.change("POST /apis", { audience: "https://new.example.test" });
  await soon(hook.deliveries).toMatchObject([{ state: "pending", lastResult: "It answered 500." }]);
  hook.answer({ status: 204 });
  await soon(hook.deliveries).toMatchObject([{ state: "delivered" }]);
  const before = hook.requests().length;
  await realm.change(`POST ${hook.path}/deliveries/${(await hook.deliveries())[0].id}/replay`);
  await soon(() => hook.requests().length).toBe(before + 1);
  expect(new Set(hook.bodies().map(({ id }) => id)).size).toBe(1);
}, 60_000);

test("the pauses grow, Retry-After counts, and in the end it is given up until an admin retries", async () => {
  const hook = await subscribe(["role.*"], { status: 429, headers: { "retry-after": "600" } });
  await realm.change(`POST ${hook.path}/test`);
  async function minutesAfterAttempt(attempts) {
    await soon(hook.deliveries).toMatchObject([{ attempts }]);
    const [{ nextAt, lastAttemptAt }] = await hook.deliveries();
    return (Date.parse(nextAt) - Date.parse(lastAttemptAt)) / 60_000;
  }
  async function skipTo(attempts) {
    await realm.query(
      `update webhook_deliveries set attempts = ${attempts}, next_at = now() where action = 'webhook.test'`,
    );
    await realm.newUser();
  }
  expect(await minutesAfterAttempt(1)).toBeCloseTo(10, 0);
  await skipTo(5);
  expect(await minutesAfterAttempt(6)).toBeGreaterThan(100);
  await skipTo(10);
  await soon(hook.deliveries).toMatchObject([{ state: "failed", attempts: 11 }]);
  const failing = async () => (await realm.change(`GET ${hook.path}`)).failing;
  expect(await realm.change(`POST ${hook.path}/replay`)).toEqual({ count: 1 });
  expect(await failing()).toBe(1);
  expect(await minutesAfterAttempt(12)).toBeCloseTo(10, 0);

  hook.answer({});
  expect(await realm.change(`POST ${hook.path}/replay`)).toEqual({ count: 1 });
  await soon(hook.deliveries).toMatchObject([{ state: "delivered", attempts: 13 }]);
  expect([await failing(), await realm.change(`POST ${hook.path}/replay`)]).toEqual([0, { count: 0 }]);
});

test("an endpoint that hangs holds up no other", async () => {
  const [dead, alive] = [
    await subscribe(["group.recomputed"], () => new Promise(() => {})),
    await subscribe(["group.recomputed"]),
  ];
  await addEvents(realm, 40, { action: "group.recomputed" });
  await soon(() => alive.requests().length).toBe(40);
  expect((await dead.deliveries()).filter(({ attempts }) => attempts === 0).length).toBeGreaterThan(20);
  await realm.change(`DELETE ${dead.path}`);
});

test("a realm whose sealing is stuck holds up no other, and what happened meanwhile goes by the subscription of then", async () => {
  const [stuck, late] = [await createTestRealm(), receiverOn(host)];
  const { id } = await stuck.change("POST /webhooks", {
    name: "late",
    url: late.url,
    events: ["group.*"],
    secret: HOOK_SECRET,
  });
  const hook = await subscribe(["group.created"]);
  await (await realmBySlug(stuck.slug)).db.transaction(async (tx) => {
    await lockChain(tx);
    for (const count of [1, 2, 3, 4, 5]) {
      for (const place of [stuck, realm]) await place.change("POST /groups", { name: `Group ${count}` });
      await soon(hook.bodies).toHaveLength(count);
    }
    await stuck.change(`PATCH /webhooks/${id}`, { events: ["role.*"] });
  });
  await soon(late.bodies).toHaveLength(5);
});

test("after a rotation both secrets verify, for a day", async () => {
  const hook = await subscribe(["role.*"]);
  const { secret } = await realm.change(`POST ${hook.path}/secret`);
  await realm.change(`POST ${hook.path}/test`);
  await soon(() => hook.bodies(secret)).toHaveLength(1);
  expect(hook.bodies()).toHaveLength(1);
  await realm.age("webhooks", "rotated_at", "25 hours");
  await realm.change(`POST ${hook.path}/test`);
  await soon(() => hook.bodies(secret)).toHaveLength(2);
  expect(() => hook.bodies()).toThrow("No matching signature");
});

test.each([
  [{ events: ["user.craeted"] }, "events[0]"],
  [{ events: ["user*"] }, "events[0]"],
  [{ events: [] }, "events"],
  [{ secret: "whsec_short" }, "secret"],
  [{ url: "ftp://example.test/" }, "url"],
])("%j is refused", async (wrong, field) => {
  const { body } = await realm.admin("POST /webhooks", { name: "x", url: host.origin, events: ["*"], ...wrong });
  expect(body.errors).toMatchObject([{ field }]);
});

test("webhooks, streams and actions go through a manifest and back, without their secrets", async () => {
  const [hook, { url }] = [receiverOn(host), receiverOn(host)];
  const own = await createTestRealm({
    webhooks: [{ name: "crm", url: hook.url, events: ["user.*"], secret: HOOK_SECRET }],
    auditStreams: [{ name: "siem", destination: "splunk_hec", url, secret: "the-hec-token", withHistory: true }],
    actions: [{ name: "vet", trigger: "dynamic_client", url, secret: HOOK_SECRET }],
  });
  const { id } = await own.newUser();
  await soon(hook.bodies).toMatchObject([{ user_id: id }]);
  const manifest = await own.change("GET /manifest");
  expect(JSON.stringify(manifest)).not.toMatch(/whsec|hec-token|sealed/);
  expect((await own.change("POST /manifest/plan", { manifest })).changes).toEqual([]);
  const changed = {
    realm: manifest.realm,
    webhooks: [],
    auditStreams: [{ name: "siem", secret: "another" }],
    actions: [{ name: "vet", secret: HOOK_SECRET }],
  };
  expect((await own.change("POST /manifest/apply", { manifest: changed, prune: true })).changes).toMatchObject([
    { action: "delete", key: "crm" },
    { action: "update", key: "siem", lines: ["secret: replaced"] },
  ]);
});
