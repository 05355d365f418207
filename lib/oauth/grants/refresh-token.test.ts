import { decodeJwt } from "jose";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, SHIPPING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, web;
beforeAll(async () => {
  realm = await createTestRealm();
  web = await realm.app("web");
});
beforeEach(() => realm.change("PATCH /settings", DEFAULT_SETTINGS));

const refused = (promise, more = {}) =>
  expect(promise).rejects.toMatchObject({ status: 400, error: "invalid_grant", ...more });

test("a refresh rotates the token, and keeps sub, sid and auth_time even after a new sign-in", async () => {
  const first = await web.signIn();
  await realm.age("grants", "auth_time", "1 hour");
  await first.browser.signIn(realm.issuer, "user1");
  const second = await web.refresh(first.refresh_token);
  expect(second.refresh_token).not.toBe(first.refresh_token);
  const { sub, sid, auth_time } = first.claims;
  expect(decodeJwt(second.id_token)).toMatchObject({ sub, sid, auth_time: auth_time - 3600 });
  expect(decodeJwt(second.id_token)).not.toHaveProperty("nonce");
});

test("parallel refreshes all get the same successor, which works", async () => {
  const { refresh_token } = await web.signIn();
  const replies = await Promise.all(Array.from({ length: 20 }, () => web.refresh(refresh_token)));
  expect(new Set(replies.map((reply) => reply.refresh_token)).size).toBe(1);
  expect(await web.refresh(replies[0].refresh_token)).toHaveProperty("access_token");
});

test("reuse after the grace revokes the family, and no other", async () => {
  const [victim, other] = [await web.signIn(), await web.signIn()];
  const next = await web.refresh(victim.refresh_token);
  await realm.age("refresh_tokens", "spent_at", "31 seconds");
  await refused(web.refresh(victim.refresh_token));
  await refused(web.refresh(next.refresh_token));
  expect((await web.introspect(next.access_token)).active).toBe(false);
  expect(await web.refresh(other.refresh_token)).toHaveProperty("access_token");
});

test("within the grace, reuse is theft once the successor has been used", async () => {
  const first = await web.signIn();
  const third = await web.refresh((await web.refresh(first.refresh_token)).refresh_token);
  await refused(web.refresh(first.refresh_token));
  await refused(web.refresh(third.refresh_token));
});

test("with no grace, parallel refreshes have one winner", async () => {
  const strict = await realm.app("opaque");
  const { refresh_token } = await strict.signIn();
  const results = await Promise.allSettled(Array.from({ length: 10 }, () => strict.refresh(refresh_token)));
  expect(results.filter(({ status }) => status === "fulfilled")).toHaveLength(1);
});

test("a realm can widen theft to all of the user's sessions", async () => {
  await realm.change("PATCH /settings", { sessions: { reuseRevokes: "user" } });
  const strict = await realm.app("opaque");
  const [victim, other] = [await strict.signIn(), await web.signIn({ scope: "openid offline_access" })];
  await strict.refresh(victim.refresh_token);
  await refused(strict.refresh(victim.refresh_token));
  await refused(web.refresh(other.refresh_token));
  expect((await other.browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
});

test("a refresh can narrow but not widen, and a refusal spends nothing", async () => {
  const strict = await realm.app("opaque");
  const { refresh_token } = await strict.signIn({ scope: "openid email billing" });
  await refused(strict.refresh(refresh_token, { scope: "openid profile" }), { error: "invalid_scope" });
  await refused(strict.refresh(refresh_token, { resource: SHIPPING }), { error: "invalid_target" });
  await refused(web.refresh(refresh_token));

  const narrow = await strict.refresh(refresh_token, { scope: "billing" });
  expect([narrow.scope, narrow.id_token]).toEqual(["billing", undefined]);
  expect((await strict.refresh(narrow.refresh_token)).scope).toBe("openid email billing");
});

test("a refresh without resource keeps the grant's, and loses a scope that the client has lost", async () => {
  const native = await realm.app("native");
  const { refresh_token } = await native.signIn({ scope: "openid email", resource: BILLING });
  await realm.patch("clients", "native", { scopes: ["openid"] });
  expect(decodeJwt((await native.refresh(refresh_token)).access_token)).toMatchObject({
    aud: BILLING,
    scope: "openid",
  });
});

test.each([
  ["idleMinutes", "last_active_at", "policy_violation_session_idle"],
  ["absoluteMinutes", "auth_time", "policy_violation_session_absolute"],
  ["refreshWindowMinutes", "created_at", "policy_violation_session_refresh_window"],
])("%s ends a chain, and says so in error_code", async (setting, column, error_code) => {
  const first = await web.signIn();
  await realm.change("PATCH /settings", { sessions: { [setting]: 60 } });
  await realm.age("grants", column, "50 minutes");
  const { refresh_token } = await web.refresh(first.refresh_token);
  await realm.age("grants", column, "61 minutes");
  await refused(web.refresh(refresh_token), { cause: { error_code } });
  expect((await web.introspect(refresh_token)).active).toBe(false);
});

test("a grant gains no API that its scope gains, and ends when its last resource is gone", async () => {
  const own = await createTestRealm();
  const app = await own.app("web");
  const byScope = await app.signIn({ scope: "openid billing" });
  const [both, one] = [await app.signIn({ resource: [BILLING, SHIPPING] }), await app.signIn({ resource: SHIPPING })];
  await own.patch("scopes", "billing", { resources: [BILLING, "https://payroll.example.test"] });
  await own.change(`DELETE /apis/${await own.idOf("apis", SHIPPING)}?confirm=true`);
  for (const { refresh_token } of [byScope, both])
    expect(decodeJwt((await app.refresh(refresh_token)).access_token).aud).toBe(BILLING);
  await refused(app.refresh(one.refresh_token));
});

test("each refresh resets the idle clock", async () => {
  await realm.change("PATCH /settings", { sessions: { idleMinutes: 60 } });
  let tokens = await web.signIn();
  for (let round = 0; round < 2; round++) {
    await realm.age("grants", "last_active_at", "50 minutes");
    tokens = await web.refresh(tokens.refresh_token);
  }
  expect(tokens).toHaveProperty("access_token");
});

test("reuse of a token that has expired since still revokes the family", async () => {
  const first = await web.signIn();
  const next = await web.refresh(first.refresh_token);
  await realm.query(
    "update refresh_tokens set expires_at = now(), spent_at = now() - interval '1 hour' where spent_at is not null",
  );
  await refused(web.refresh(first.refresh_token));
  await refused(web.refresh(next.refresh_token));
});

test("a token that no API is open to does not become one for the issuer", async ({ onTestFinished }) => {
  await realm.patch("apis", BILLING, { needsRole: true });
  onTestFinished(() => realm.patch("apis", BILLING, { needsRole: false }));
  const audienceFor = async (username) =>
    decodeJwt((await web.signIn({ scope: "openid roles billing" }, { username })).access_token).aud;
  expect([await audienceFor("user1"), await audienceFor("user2")]).toEqual([BILLING, "urn:gjallar:no-audience"]);
});
