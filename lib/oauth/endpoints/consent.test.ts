import { beforeAll, beforeEach, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { SHIPPING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, partner;
beforeAll(async () => {
  realm = await createTestRealm();
  partner = await realm.app("partner");
});
beforeEach(() => realm.query("delete from consents"));

async function allowed(params = {}, app = partner) {
  const flow = await app.authorize(params);
  return { ...flow, page: await flow.browser.submit(flow.page, { decision: "allow" }) };
}

test("the page names the app, the scopes, the API and the way back; allowing issues the code", async () => {
  const flow = await partner.authorize({ scope: "openid email billing" });
  for (const words of [
    "Allow Partner app access?",
    "See your email address",
    "Work with your invoices",
    "Use Billing API",
    "app.example.test",
  ]) {
    expect(flow.page.text).toContain(words);
  }
  const page = await flow.browser.submit(flow.page, { decision: "allow" });
  expect((await partner.redeem({ ...flow, page })).scope).toBe("openid email billing");
  expect((await realm.events("consent.granted"))[0].metadata).toMatchObject({
    name: "partner",
    scopes: ["openid", "email", "billing"],
  });
});

test("denying tells the client, and is not remembered", async () => {
  const { browser, page } = await partner.authorize();
  expect((await browser.submit(page, { decision: "deny" })).url.searchParams.get("error")).toBe("access_denied");
  expect((await partner.authorize({ prompt: "none" }, { browser })).page.url.searchParams.get("error")).toBe(
    "consent_required",
  );
});

test("a yes covers the same or less, but not another scope, API or user, nor prompt=consent", async () => {
  const { browser } = await allowed({ scope: "openid email" });
  const endsAt = async (params, who = { browser }) => (await partner.authorize(params, who)).page.url.pathname;
  expect(await endsAt({ scope: "openid" })).toBe("/callback");
  expect(await endsAt({ scope: "openid profile" })).toBe("/consent");
  expect(await endsAt({ scope: "openid", resource: SHIPPING })).toBe("/consent");
  expect(await endsAt({ scope: "openid", prompt: "consent" })).toBe("/consent");
  expect(await endsAt({ scope: "openid" }, { username: "user2" })).toBe("/consent");
});

test("separate yeses add up", async () => {
  await allowed({ scope: "openid email" });
  const { browser } = await allowed({ scope: "openid profile" });
  expect((await partner.authorize({ scope: "openid email profile" }, { browser })).code).toBeTruthy();
});

test("a public client on the user's device is asked about every time", async () => {
  await realm.patch("clients", "native", { consent: "explicit" });
  const [native, params] = [await realm.app("native"), { redirect_uri: "com.example.app:/callback" }];
  const { browser } = await allowed(params, native);
  expect((await native.authorize(params, { browser })).page.url.pathname).toBe("/consent");
});

test("the form counts only from our own page, and only for the user who saw it", async () => {
  const { browser, page } = await partner.authorize();
  expect((await browser.submit(page, { decision: "allow" }, { origin: "https://other.example.test" })).status).toBe(
    403,
  );
  expect((await browser.submit(page, { decision: "allow", proof: "" })).url.pathname).toBe("/consent");
  await browser.signIn(realm.issuer, "user2");
  expect((await browser.submit(page, { decision: "allow" })).text).toContain("Signed in as user2");
  expect(await realm.query("select from consents")).toHaveLength(0);
});
