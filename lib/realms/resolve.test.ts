import { request } from "undici";
import { beforeAll, expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { CALLBACK, standardManifest } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let one, two;
beforeAll(async () => {
  // Alike down to the users' ids, so that only the realm tells them apart.
  const users = standardManifest("").users.map((user) => ({ ...user, id: user.userName }));
  [one, two] = await Promise.all([createTestRealm({ users }), createTestRealm({ users })]);
});

async function ask(host, path = "/.well-known/openid-configuration", headers = {}) {
  const { statusCode, body } = await request(`http://127.0.0.1:${sharedEnv.PORT}${path}`, {
    headers: { host, ...headers },
  });
  const text = await body.text();
  return statusCode === 200 && path.includes("openid") ? JSON.parse(text).issuer : statusCode;
}

test("the host picks the realm; the issuer comes from configuration, never from a header", async () => {
  expect(await ask(`${one.slug.toUpperCase()}.localhost.:1`)).toBe(one.issuer);
  expect(
    await ask(`${one.slug}.localhost`, undefined, {
      "x-forwarded-host": `${two.slug}.localhost`,
      "x-forwarded-proto": "https",
    }),
  ).toBe(one.issuer);
  for (const host of ["localhost", "127.0.0.1", "system.localhost"])
    expect(await ask(host)).toBe(`http://localhost:${sharedEnv.PORT}`);
});

test("pages do not believe a forwarded host either", async () => {
  const browser = new Browser({ "x-forwarded-host": "localhost" });
  expect((await browser.open(`${one.issuer}/login`)).html).toContain("<title>Sign in · Acme</title>");
});

test("an unknown host gets 404 for everything but health; with several realms there is no fallback", async () => {
  for (const host of ["unknown.localhost", "[::1]", `${one.slug}.localhost@x`]) {
    for (const path of ["/", "/login", "/connect/token", "/api/admin/users", "/icon.svg"])
      expect(await ask(host, path)).toBe(404);
    for (const path of ["/health/live", "/health/ready"]) expect(await ask(host, path)).toBe(200);
  }
});

test("a running server follows changes of domains and state that another process makes", async () => {
  const { slug, issuer } = await createTestRealm();
  const [first, second] = [`${slug}.localhost`, `login.${slug}.localhost`];
  expect(await ask(second)).toBe(404);
  const within = { timeout: 10_000 };
  await applyManifest(SYSTEM, { realm: { slug, domains: [first, second] } });
  await expect.poll(() => ask(second), within).toBe(issuer);
  await applyManifest(SYSTEM, { realm: { slug, isActive: false } });
  await expect.poll(() => ask(first), within).toBe(404);
  await applyManifest(SYSTEM, { realm: { slug, isActive: true, primaryDomain: second } });
  await expect.poll(() => ask(first), within).toBe(issuer.replace(first, second));
});

test("realms share no key and no client", async () => {
  const keysOf = async ({ issuer }) =>
    (await (await http(`${issuer}/.well-known/jwks.json`)).json()).keys.map(({ kid }) => kid);
  expect(new Set([...(await keysOf(one)), ...(await keysOf(two))]).size).toBe(4);
  const { secret } = await one.change("POST /clients", {
    clientId: "only-here",
    generateSecret: true,
    serviceAccount: "worker",
  });
  const params = { grant_type: "client_credentials", client_id: "only-here", client_secret: secret };
  expect((await (await two.app("web")).post("token", params, {})).error).toBe("invalid_client");
});

test.each(["web", "opaque"])("no cookie, request, code or token of %s works in another realm", async (clientId) => {
  const [here, there] = [await one.app(clientId), await two.app(clientId)];
  const { browser, access_token, refresh_token, id_token } = await here.signIn();

  const carrier = new Browser({ cookie: await browser.jar.getCookieString(one.issuer) });
  expect((await carrier.open(`${one.issuer}/account`)).url.pathname).toBe("/account");
  expect((await carrier.open(`${two.issuer}/account`)).url.pathname).toBe("/login");
  expect((await carrier.open((await there.request()).url)).url.pathname).toBe("/login");
  const { next } = formOn(await new Browser().open((await here.request()).url)).fields;
  expect((await new Browser().open(two.issuer + next)).status).toBe(400);

  const { code, verifier } = await here.authorize({}, { browser });
  expect(
    (
      await there.post("token", {
        grant_type: "authorization_code",
        code,
        code_verifier: verifier,
        redirect_uri: CALLBACK,
      })
    ).error,
  ).toBe("invalid_grant");
  await expect(there.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  await expect(there.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
  expect(await there.introspect(access_token)).toEqual({ active: false });
  expect((await http(`${there.server.end_session_endpoint}?id_token_hint=${id_token}`)).status).toBe(400);
  await there.revoke(refresh_token);
  expect(await here.refresh(refresh_token)).toHaveProperty("access_token");
});
