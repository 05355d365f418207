import { beforeAll, expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { sessionCount, signedInUser, signInWithPasskey, userWithPasskey } from "@/lib/testing/factors";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";

useDeployment();

let realm, shop, web;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.patch("apps", "billing", {
    subdomain: `Shop.${realm.slug}.localhost`,
    settings: { branding: { name: "The Shop" } },
  });
  shop = realm.issuer.replace("//", "//shop.");
  web = await realm.app("web");
});

/** The addresses of one hand-over to the shop, without following the last. */
async function begin(browser) {
  let url = `${shop}/account`;
  const urls = [];
  for (let hop = 0; hop < 3; hop++) {
    url = new URL((await browser.request(url)).headers.get("location"), url).href;
    urls.push(url);
  }
  return urls;
}

test("an app's users sign in on its subdomain, under its brand and the realm's issuer, and the realm has the session too", async () => {
  const { userName } = await realm.newUser();
  const browser = new Browser();
  const login = await browser.open((await web.request()).url);
  expect([login.url.origin, login.text.includes("The Shop")]).toEqual([shop, true]);
  expect((await (await http(`${shop}/.well-known/openid-configuration`)).json()).issuer).toBe(realm.issuer);
  expect(await (await http(`${shop}/api/app-info`)).json()).toMatchObject({
    app: "billing",
    issuer: realm.issuer,
    origin: shop,
    branding: { name: "The Shop" },
  });

  const { claims } = await web.signIn({}, { browser, username: userName });
  const account = await browser.open(`${realm.issuer}/account`);
  expect([claims.iss, account.url.pathname, account.text.includes("The Shop")]).toEqual([
    realm.issuer,
    "/account",
    false,
  ]);
  expect((await browser.jar.serialize()).cookies.filter(({ hostOnly }) => !hostOnly)).toEqual([]);

  await browser.send(account, "logout");
  expect((await browser.open(`${shop}/account`)).url.href).toBe(`${shop}/login?next=%2Faccount`);
});

test("the subdomain joins a session that the realm has, also silently, and does not ask twice if there is none", async () => {
  const silently = async (browser) =>
    (await browser.open((await web.request({ prompt: "none" })).url.replace(realm.issuer, shop))).url.searchParams;
  expect((await silently((await signedInUser(realm)).browser)).has("code")).toBe(true);
  expect((await silently(new Browser())).get("error")).toBe("login_required");
});

test("signing in again on the subdomain leaves one session, whose sign-out covers the earlier apps", async () => {
  const user = await signedInUser(realm);
  const { refresh_token } = await web.signIn({}, user);
  const page = await user.browser.signIn(shop, user.userName);
  expect(await sessionCount(realm, user)).toBe(1);
  await user.browser.send(page, "logout");
  await expect(web.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
});

test("only a realm admin chooses where links go", async () => {
  await realm.change("POST /roles", { name: "Designer", app: "gjallar", permissions: ["app:write"] });
  await realm.change("POST /groups", { name: "Designers", roles: ["Designer"], members: { users: ["user2"] } });
  const [api, route] = [
    await sessionClient(realm.issuer, "user2"),
    `PATCH /apps/${await realm.idOf("apps", "billing")}`,
  ];
  expect([
    (await api(route, { subdomain: "mine" })).body.code,
    (await api(route, { subdomain: "shop" })).status,
  ]).toEqual(["escalation", 200]);
});

test("a hand-over works once, and only in the browser that began it", async () => {
  const [{ browser }, other] = [await signedInUser(realm), new Browser()];
  await begin(other);
  const [, , last] = await begin(browser);
  const statusIn = async (which) => (await which.request(last)).status;
  expect([
    await statusIn(other),
    await statusIn(new Browser()),
    await statusIn(browser),
    await statusIn(browser),
  ]).toEqual([400, 400, 303, 400]);
  expect((await other.open(`${shop}/account`)).url.pathname).toBe("/login");
});

test("a session goes to no host but the realm's own", async () => {
  const child = await createTestRealm({ realm: { slug: newSlug(), domains: [`child.${realm.slug}.localhost`] } });
  const { browser } = await signedInUser(realm);
  for (const param of ["from", "to"]) {
    for (const host of [new URL(child.issuer).hostname, "evil.example.test", `nothing.${realm.slug}.localhost`]) {
      expect((await browser.request(`${realm.issuer}/api/account/hand-over?${param}=${host}`)).status).toBe(400);
    }
  }
  expect(
    (await browser.open(`${shop}/api/account/hand-over?from=${realm.slug}.localhost&next=//evil.example.test`)).url
      .origin,
  ).toBe(shop);
});

test("passkeys of the realm work on the subdomain, and its mail leads back there", async () => {
  const { passkey, email } = await userWithPasskey(realm);
  expect((await signInWithPasskey(shop, passkey)).url.href).toBe(`${shop}/account`);
  await newestTo(email);
  await new Browser().json(`${shop}/api/account/magic-link/request`, { email });
  const mail = await newestTo(email);
  expect([mail.subject, new URL(linkIn(mail)).origin]).toEqual(["Sign in to The Shop", shop]);
});

test("the console and another app's consent page are not served there", async () => {
  await realm.patch("clients", "partner", { apps: [], scopes: ["openid"] });
  const { browser } = await signedInUser(realm);
  const consent = await browser.open(
    (await (await realm.app("partner")).request({ scope: "openid" })).url.replace(realm.issuer, shop),
  );
  const forged = await browser.open(`${consent.url}&app=billing`);
  expect([consent.url.origin, consent.text.includes("The Shop"), forged.text.includes("The Shop")]).toEqual([
    realm.issuer,
    false,
    false,
  ]);
  expect((await http(`${shop}/admin/users`)).headers.get("location")).toBe(`${realm.issuer}/admin/users`);
});

test("a subdomain is one label under the primary domain, belongs to one app or realm, and is gone when cleared", async () => {
  await applyManifest(SYSTEM, { realm: { slug: newSlug(), domains: [`taken.${realm.slug}.localhost`] } });
  const statusFor = async (subdomain) => (await realm.admin("POST /apps", { slug: newSlug(), subdomain })).status;
  expect(await Promise.all(["shop", "taken", "a.b", "shop.example.test", "no spaces"].map(statusFor))).toEqual([
    409, 409, 400, 400, 400,
  ]);
  await expect(
    applyManifest(SYSTEM, { realm: { slug: newSlug(), domains: [new URL(shop).hostname] } }),
  ).rejects.toThrow("is the subdomain of an app");

  const clone = await realm.change(`POST /apps/${await realm.idOf("apps", "billing")}/clone`, { slug: "copy" });
  expect([clone.subdomain, clone.settings]).toEqual([null, { branding: { name: "The Shop" } }]);
  await realm.patch("apps", "billing", { subdomain: null });
  expect([
    (await http(`${shop}/login`)).status,
    (await new Browser().open((await web.request()).url)).url.origin,
  ]).toEqual([404, realm.issuer]);
});
