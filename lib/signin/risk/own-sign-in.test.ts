import { expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { adminClient, createTestRealm } from "@/lib/testing/realm";

useDeployment();

test("an admin cannot save a policy that would block their own sign-in, by any door", async () => {
  const realm = await createTestRealm();
  const browser = new Browser({ "user-agent": "HeadlessChrome/140.0" });
  await browser.signIn(realm.issuer, "admin");
  const admin = adminClient(realm.issuer, { origin: realm.issuer }, (url, options) => browser.request(url, options));
  const save = async (settings) => (await admin("PATCH /settings", settings)).body;

  const risk = { stepUpAt: 20, blockAt: 30 };
  expect(await save({ risk })).toMatchObject({
    code: "protected",
    errors: [{ field: "risk.blockAt", message: expect.stringContaining("scores 30 for headless_ua") }],
  });
  expect((await save({ risk: { weights: { headless_ua: 95 } } })).status).toBe(409);
  const manifest = { realm: { slug: realm.slug }, settings: { risk } };
  expect((await admin("POST /manifest/apply", { manifest })).body.detail).toContain("block your own sign-in");
  expect((await realm.change("GET /settings")).risk.blockAt).toBe(90);

  expect((await save({ risk: { ...risk, blockAt: 31 } })).risk.blockAt).toBe(31);
  expect((await save({ geo: { mode: "alert", rulesOutUnknown: true } })).detail).toContain("country_in_policy_alert");

  await realm.query("update users set email = null, email_key = null where user_name = 'admin'");
  expect((await save({ risk: { stepUpAt: 25 } })).errors).toMatchObject([{ field: "risk.stepUpAt" }]);
});
