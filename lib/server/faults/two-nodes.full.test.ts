import * as oauth from "oauth4webapi";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { DEVICE_GRANT_TYPE } from "@/lib/oauth/clients/client";
import { options } from "@/lib/testing/app";
import { Browser, http } from "@/lib/testing/browser";
import { signInWithPasskey, userWithAuthenticator, userWithPasskey } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { AMPLE_LIMITS, BILLING, CALLBACK, SECRET } from "@/lib/testing/manifest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { unusedPort } from "@/lib/testing/processes.js";
import { sessionClient } from "@/lib/testing/realm";
import { startSmtp } from "@/lib/testing/smtp";
import { startOidcUpstream } from "@/lib/testing/upstreams";

const own = useOwnDeployment();
let realm, web, smtp, counts;
beforeAll(async () => {
  smtp = await startSmtp();
  const start = async () => own.start({ PORT: String(await unusedPort()), SMTP_URL: `smtp://127.0.0.1:${smtp.port}` });
  counts = await own.balance(await Promise.all([start(), start()]));
  realm = await own.realm("acme", {
    settings: { rateLimits: AMPLE_LIMITS, signIn: { magicLink: true }, dcr: { mode: "open" } },
  });
  await realm.patch("clients", "native", { grantTypes: [DEVICE_GRANT_TYPE] });
  await realm.patch("apis", BILLING, { allowDynamicClients: true });
  web = await realm.app("web");
});
afterAll(() => smtp.stop());

const onBoth = (ask) => ask().then(async (first) => [first, await ask()]);

test("started at once, they have migrated once", async () => {
  const rows = await own.connect(
    "gjallar",
  )`select (select count(*)::int from realms where slug = 'system') as realms, (select count(*)::int from root_keys) as keys, count(distinct applied_at)::int as runs from schema_migrations`;
  expect([...rows]).toEqual([{ realms: 1, keys: 1, runs: 1 }]);
});

test("consent, tokens, revocation and signing out", async () => {
  const partner = await realm.app("partner");
  const flow = await partner.authorize();
  const { refresh_token } = await partner.redeem({
    ...flow,
    page: await flow.browser.submit(flow.page, { decision: "allow" }),
  });
  const { access_token, id_token } = await partner.refresh(refresh_token);
  expect(await onBoth(async () => (await partner.userinfo(access_token)).preferred_username)).toEqual([
    "user1",
    "user1",
  ]);
  await flow.browser.open(`${realm.issuer}/connect/logout?id_token_hint=${id_token}`);
  expect(await onBoth(async () => (await partner.introspect(access_token)).active)).toEqual([false, false]);
  expect(Math.abs(counts[0] - counts[1])).toBeLessThanOrEqual(1);
});

test("pushed requests, DPoP and devices", async () => {
  const [browser, request] = [(await web.signIn()).browser, await web.request()];
  const { request_uri } = await web.post("par", request.params);
  const page = await browser.open(`${web.server.authorization_endpoint}?client_id=web&request_uri=${request_uri}`);
  const { refresh_token } = await web.redeem({ ...request, page });

  const DPoP = oauth.DPoP(web.client, await oauth.generateKeyPair("ES256"));
  const bound = () =>
    oauth.refreshTokenGrantRequest(web.server, web.client, oauth.ClientSecretBasic(SECRET), refresh_token, {
      ...options,
      DPoP,
    });
  expect((await onBoth(bound)).map(({ status }) => status)).toEqual([400, 200]);

  const device = await web.post("device", { client_id: "native", scope: "openid" }, {});
  await browser.submit(await browser.open(device.verification_uri_complete), { decision: "allow" });
  const poll = () =>
    web.post("token", { client_id: "native", grant_type: DEVICE_GRANT_TYPE, device_code: device.device_code }, {});
  expect((await Promise.all([poll(), poll()])).map(({ status }) => status).sort()).toEqual([200, 400]);
});

test("passkeys, authenticator apps and login providers", async ({ onTestFinished }) => {
  const [keyed, coded, browser] = [await userWithPasskey(realm), await userWithAuthenticator(realm), new Browser()];
  const upstream = await startOidcUpstream();
  onTestFinished(() => upstream.stop());
  upstream.people.one = { email: "one@upstream.example.test", email_verified: true };
  upstream.redirectUris.push(
    (
      await realm.change("POST /login-providers", {
        slug: "corp",
        name: "Corp",
        createsUsers: true,
        ...upstream.settings,
      })
    ).urls.callback,
  );
  await expect
    .poll(() => onBoth(async () => (await new Browser().open(`${realm.issuer}/login`)).text.includes("Corp")))
    .toEqual([true, true]);
  const pages = [
    await signInWithPasskey(realm.issuer, keyed.passkey),
    await browser.submit(await browser.signIn(realm.issuer, coded.userName), { totp_code: await coded.nextCode() }),
    await signInThrough(realm, "corp", "one"),
  ];
  expect(pages.map(({ url }) => url.pathname)).toEqual(Array(3).fill("/account"));
});

test("an agent that registers itself, SCIM and the console", async () => {
  const { body } = await new Browser().json(web.server.registration_endpoint, {
    client_name: "Notes",
    redirect_uris: [CALLBACK],
  });
  const agent = await realm.app(body.client_id, oauth.None());
  const flow = await agent.authorize({ scope: "openid", resource: BILLING });
  expect(
    (await agent.redeem({ ...flow, page: await flow.browser.submit(flow.page, { decision: "allow" }) })).token_type,
  ).toBe("bearer");

  const { token } = await realm.change("POST /scim-directories", { name: "hr" });
  const { id } = (
    await new Browser().json(
      `${realm.issuer}/scim/v2/Users`,
      { userName: "hired" },
      { authorization: `Bearer ${token}` },
    )
  ).body;
  const admin = await sessionClient(realm.issuer, "admin");
  expect(await onBoth(async () => (await admin(`GET /users/${id}`)).body.userName)).toEqual(["hired", "hired"]);
});

test("a code and a refresh token are spent once, whichever node gets them", async () => {
  const opaque = await realm.app("opaque");
  const winners = async (attempt) =>
    (await Promise.allSettled(Array.from({ length: 8 }, attempt))).filter(({ value }) => value).length;
  const [flow, { refresh_token }] = [await web.authorize(), await opaque.signIn()];
  expect([await winners(() => web.redeem(flow)), await winners(() => opaque.refresh(refresh_token))]).toEqual([1, 1]);

  const graced = await web.signIn();
  const replies = await Promise.all(Array.from({ length: 8 }, () => web.refresh(graced.refresh_token)));
  expect(new Set(replies.map((reply) => reply.refresh_token)).size).toBe(1);
});

test("each mail is sent by one of them, and its link works once", async () => {
  const users = await Promise.all([1, 2, 3, 4].map(() => realm.newUser()));
  await Promise.all(
    users.map(({ email }) => new Browser().json(`${realm.issuer}/api/account/magic-link/request`, { email })),
  );
  const mails = () => smtp.received.filter(({ to }) => users.some(({ email }) => email === to[0].address));
  await vi.waitUntil(
    async () => mails().length >= 4 && !(await realm.query("select from mails where state = 'pending'")).length,
    30_000,
  );
  expect(mails()).toHaveLength(4);
  const browsers = [new Browser(), new Browser()];
  const pages = await Promise.all(browsers.map((browser) => browser.open(/http\S+/.exec(mails()[0].text)[0])));
  const landings = await Promise.all(browsers.map((browser, index) => browser.submit(pages[index])));
  expect(landings.filter(({ url }) => url.pathname === "/account")).toHaveLength(1);
});

test("a limit counts the guesses at both", async () => {
  const { userName } = await realm.newUser();
  const guess = async () =>
    (await new Browser().json(`${realm.issuer}/api/account/login`, { username: userName, password: "wrong" })).status;
  const statuses = await Promise.all(Array.from({ length: 16 }, guess));
  expect(statuses.sort()).toEqual([...Array(10).fill(401), ...Array(6).fill(429)]);
});

// A node keeps what it has read for 15 minutes, so only an announcement can make these pass.
test("a disabled client and a rotated key show on both", async () => {
  const worker = await realm.app("worker");
  const issue = () => worker.post("token", { grant_type: "client_credentials", scope: "billing" });
  const keyIds = () =>
    onBoth(
      async () =>
        JSON.parse(atob((await issue()).access_token.split(".")[0].replace(/-/g, "+").replace(/_/g, "/"))).kid,
    );
  await keyIds();
  await realm.change("POST /signing-keys/rotate", {});
  const [{ id }] = await realm.query("select id from signing_keys where algorithm = 'RS256' and expires_at is null");
  await expect.poll(keyIds).toEqual([id, id]);
  expect(await onBoth(async () => (await (await http(web.server.jwks_uri)).text()).includes(id))).toEqual([true, true]);
  await realm.patch("clients", "worker", { isActive: false });
  await expect.poll(() => onBoth(async () => (await issue()).status)).toEqual([401, 401]);
});

test("so does a change whose node has died between committing and announcing it", async () => {
  const ask = () => onBoth(async () => (await web.post("introspect", { token: "a" })).status);
  expect(await ask()).toEqual([200, 200]);
  await own.connect(
    "gjallar",
  )`select pg_notify('gjallar_realm_changed', 'begins ' || id || ' 1') from realms where slug = 'acme'`;
  await realm.query("update clients set is_active = false where client_id = 'web'");
  await expect.poll(ask).toEqual([401, 401]);
});
