import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { options } from "@/lib/testing/app";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, SECRET } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, web, browser;
beforeAll(async () => {
  realm = await createTestRealm();
  [web, browser] = [await realm.app("web"), new Browser()];
  await browser.signIn(realm.issuer, "user1");
});

async function push(app = web, overrides = {}) {
  const request = await app.request(overrides);
  const response = await oauth.pushedAuthorizationRequest(
    app.server,
    app.client,
    oauth.ClientSecretPost(SECRET),
    request.query,
    options,
  );
  const { request_uri } = await oauth.processPushedAuthorizationResponse(app.server, app.client, response);
  return {
    ...request,
    url: `${app.server.authorization_endpoint}?${new URLSearchParams({ ...app.client, request_uri })}`,
  };
}

test("a pushed request outlasts a slow sign-in, and the URL cannot add to it", async () => {
  const flow = await push(web, { scope: "openid" });
  expect(await realm.dump()).not.toContain(SECRET);
  await new Browser().open(flow.url);
  const fresh = new Browser();
  const login = await fresh.open(`${flow.url}&scope=openid+email&state=other`);
  await realm.age("pushed_requests", "expires_at", "5 minutes");
  const page = await fresh.submit(login, { username: "user1", password: PASSWORD });
  expect(await web.redeem({ ...flow, page })).toMatchObject({ scope: "openid" });
});

test("it gives one code, also in a race", async () => {
  const { url } = await push();
  const pages = await Promise.all([1, 2, 3, 4].map(() => browser.open(url)));
  expect(pages.filter((page) => page.url.searchParams.has("code"))).toHaveLength(1);
  expect((await browser.open(url)).status).toBe(400);
});

test("it is for its own client, and for a short time", async () => {
  const { url } = await push();
  expect((await browser.open(url.replace("client_id=web", "client_id=partner"))).status).toBe(400);
  await realm.age("pushed_requests", "expires_at", "2 minutes");
  expect((await browser.open(url)).status).toBe(400);
});

test("it can ask for form_post, as ASP.NET does", async () => {
  const { html } = await browser.open((await push(web, { response_mode: "form_post" })).url);
  expect(html).toContain('name="code"');
});

test.each([
  [{ redirect_uri: "https://elsewhere.example.test/" }, "invalid_request"],
  [{ scope: "gjallar.admin" }, "invalid_scope"],
  [{ request_uri: "urn:ietf:params:oauth:request_uri:x" }, "invalid_request"],
])("%j is refused when it is pushed", (overrides, error) =>
  expect(push(web, overrides)).rejects.toMatchObject({ status: 400, error }),
);

test("only the client can push, and it can be made to", async () => {
  expect((await web.post("par", (await web.request()).params, {})).status).toBe(401);
  await realm.patch("clients", "opaque", { requirePar: true });
  const opaque = await realm.app("opaque");
  expect((await opaque.authorize({}, { browser })).page.url.searchParams.get("error")).toBe("invalid_request");
  expect((await browser.open((await push(opaque)).url)).url.searchParams.has("code")).toBe(true);
});
