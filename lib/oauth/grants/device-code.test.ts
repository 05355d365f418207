import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { cleanUpRealm } from "@/lib/maintenance/clean-up";
import { options } from "@/lib/testing/app";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { DEVICE_GRANT_TYPE } from "../clients/client";

useDeployment();
let realm, tv, browser;
beforeAll(async () => {
  realm = await createTestRealm();
  for (const id of ["native", "web"])
    await realm.patch("clients", id, { grantTypes: [DEVICE_GRANT_TYPE, "refresh_token"] });
  [tv, browser] = [await realm.app("native"), new Browser()];
  await browser.signIn(realm.issuer, "user1");
});

const begin = async (scope = "openid billing") =>
  oauth.processDeviceAuthorizationResponse(
    tv.server,
    tv.client,
    await oauth.deviceAuthorizationRequest(tv.server, tv.client, oauth.None(), { scope }, options),
  );
const poll = async ({ device_code }) =>
  oauth.processDeviceCodeResponse(
    tv.server,
    tv.client,
    await oauth.deviceCodeGrantRequest(tv.server, tv.client, oauth.None(), device_code, options),
  );
const errorOf = (device) =>
  poll(device).then(
    () => undefined,
    ({ error }) => error,
  );
const answer = async (device, decision) =>
  browser.submit(await browser.open(device.verification_uri_complete), { decision });

test("a device waits while the user signs in, types the code and allows it", async () => {
  const device = await begin();
  expect([await errorOf(device), await errorOf(device)]).toEqual(["authorization_pending", "slow_down"]);
  await realm.age("device_requests", "polled_at", "10 seconds");

  const fresh = new Browser();
  const typed = ` ${device.user_code.toLowerCase().replace("-", " ")}`;
  const login = await fresh.open(`${device.verification_uri}?user_code=${typed}`);
  const question = await fresh.submit(login, { username: "user1", password: PASSWORD });
  for (const words of [device.user_code, "Work with your invoices"]) expect(question.text).toContain(words);
  expect(await errorOf(device)).toBe("authorization_pending");
  expect((await fresh.submit(question, { decision: "allow" })).text).toContain("Device connected");

  expect((await (await realm.app("web")).post("token", { grant_type: DEVICE_GRANT_TYPE, ...device })).error).toBe(
    "invalid_grant",
  );
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => poll(device)));
  const [tokens, ...others] = outcomes.flatMap(({ value }) => value ?? []);
  expect(others).toEqual([]);
  expect(await tv.verify(tokens.access_token, BILLING)).toMatchObject({ sub: await realm.idOf("users", "user1") });
  expect(await tv.refresh(tokens.refresh_token)).toHaveProperty("id_token");
  expect((await fresh.open(device.verification_uri_complete)).text).toContain("wrong, used or expired");
});

test("a denial is final, and a code expires", async () => {
  const [denied, late] = [await begin(), await begin()];
  const question = await browser.open(denied.verification_uri_complete);
  await answer(denied, "deny");
  await browser.submit(question, { decision: "allow" });
  expect(await errorOf(denied)).toBe("access_denied");
  await realm.age("device_requests", "expires_at", "11 minutes");
  expect(await errorOf(late)).toBe("expired_token");
  expect((await browser.open(late.verification_uri_complete)).text).toContain("wrong, used or expired");
});

test("an answer counts only from our own page, and with the sign-in that the app requires", async () => {
  const device = await begin();
  const question = await browser.open(device.verification_uri_complete);
  await browser.submit(question, { decision: "allow", proof: "forged" });
  await realm.patch("apps", "billing", { settings: { signIn: { require: "mfa" } } });
  expect((await browser.submit(question, { decision: "allow" })).url.pathname).toBe("/verify");
  await realm.patch("apps", "billing", { settings: { signIn: { require: null } } });
  expect(await errorOf(device)).toBe("authorization_pending");
});

test("it takes the grant and the scopes", async () => {
  await expect(begin("gjallar.admin")).rejects.toMatchObject({ error: "invalid_scope" });
  expect((await (await realm.app("partner")).post("device", {})).error).toBe("unauthorized_client");
});

test("guessing codes is throttled, the right one too", async () => {
  await realm.set({ rateLimits: { deviceCode: { max: 1, windowMinutes: 10 } } });
  const device = await begin();
  await browser.open(`${device.verification_uri}?user_code=BBBB-BBBB`);
  expect((await browser.open(device.verification_uri_complete)).text).toContain("Too many wrong codes");
});

test("a code that nobody answered is recorded as denied by the clean-up", async () => {
  await realm.query("delete from device_requests");
  await begin();
  await realm.age("device_requests", "expires_at", "11 minutes");
  await cleanUpRealm.run({ slug: realm.slug });
  expect((await realm.events("cli.device_code.denied"))[0]).toMatchObject({
    targetId: await realm.idOf("clients", "native"),
    metadata: { reason: "expired" },
  });
});
