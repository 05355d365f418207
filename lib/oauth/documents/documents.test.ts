import { setTimeout as sleep } from "node:timers/promises";
import { pushedAuthorizationRequest } from "oauth4webapi";
import { beforeAll, describe, expect, test } from "vitest";
import { createAgentRealm, newKey, publishDocument, useWebHost } from "@/lib/testing/agents";
import { options } from "@/lib/testing/app";
import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK } from "@/lib/testing/manifest";
import { cachingOf } from "./download";

useDeployment();
const host = useWebHost();
/** Also ours, and not among the addresses that the server may call. */
const guarded = useWebHost("127.0.0.2");
let realm;
beforeAll(async () => {
  realm = await createAgentRealm({
    cimd: { enabled: true },
    dcr: { reservedNames: ["Acme"] },
    rateLimits: { documentFetch: { max: 10_000, windowMinutes: 1 } },
  });
});

const preview = (url, place = realm) => place.change("POST /client-documents/preview", { url });

/** Makes the stored copy go out of date this many hours ago. */
const expire = (url, hours = 0) =>
  realm.query(
    `update clients set document = jsonb_set(document, '{freshUntil}', '${Date.now() - 1 - hours * 3_600_000}') where client_id = '${url}'`,
  );

async function expectRefused(url, reason) {
  expect(await preview(url)).toEqual({ isAccepted: false, reason: expect.stringMatching(reason) });
  const { page } = await realm.ask(url);
  expect([page.status, page.url.origin]).toEqual([400, realm.issuer]);
}

test("while it is off, nothing is fetched", async () => {
  const own = await createAgentRealm({});
  const { url, fetches } = publishDocument(host);
  expect((await own.ask(url)).page.text).toContain("no such client");
  expect(fetches()).toEqual([]);
  expect(await preview(url, own)).toMatchObject({ isAccepted: false, reason: expect.stringContaining("turned off") });
});

test.each([
  ["http://HOST/a.json", /https/],
  ["https://HOST", /path/],
  ["https://HOST/", /path/],
  ["https://HOST/a.json#x", /fragment/],
  ["https://user@HOST/a.json", /user name/],
  ["https://HOST/a/../b.json", /segments/],
  ["https://HOST/a/%2E/b.json", /segments/],
  ["https://HOST\\a.json", /well-formed/],
])("%s is refused unfetched", async (shape, reason) => {
  const before = host.connections;
  await expectRefused(shape.replace("HOST", new URL(host.origin).host), reason);
  expect(host.connections).toBe(before);
});

test.each([
  [{ client_id: "https://other.example.test/a.json" }, /client_id/],
  [{ client_secret: "secret" }, /client_secret/],
  [{ token_endpoint_auth_method: "client_secret_basic" }, /token_endpoint_auth_method/],
  [{ token_endpoint_auth_method: "private_key_jwt" }, /jwks_uri/],
  [{ jwks: { keys: [{ kty: "EC", d: "x" }] } }, /private key/],
  [{ redirect_uris: [CALLBACK, "javascript:alert(1)"] }, /redirect_uris\[1\]/],
  [{ grant_types: ["client_credentials"] }, /authorization_code/],
  [{ client_name: "Acme helper" }, /reserved/],
  [{ padding: "x".repeat(5200) }, /larger than 5 KB/],
])("a document is refused for its fields, case %#", (fields, reason) =>
  expectRefused(publishDocument(host, fields).url, reason),
);

test.each([
  [{ body: "<html>" }, /not valid JSON/],
  [{ body: "[".repeat(4000) }, /at most 32 levels/],
  [{ body: "[]" }, /not a JSON object/],
  [{ status: 404 }, /404/],
  [{ status: 503 }, /503/],
  [{ status: 304 }, /304/],
])("the answer %j is refused, and not remembered", async (answer, reason) => {
  const { url, change } = publishDocument(host);
  change({}, answer);
  await expectRefused(url, reason);
  change();
  expect((await realm.ask(url)).page.url.pathname).toBe("/consent");
});

describe("the outbound client", () => {
  test("follows no redirect", async () => {
    const target = publishDocument(host);
    await expectRefused(
      host.serve("/moved", { status: 302, headers: { location: target.url } }),
      /redirects are not followed/,
    );
    expect(target.fetches()).toEqual([]);
  });

  test("does not connect to a loopback address that is not exempt, however it is written", async () => {
    for (const address of ["127.0.0.2", "2130706434", "0x7f.0.0.2", "[::ffff:127.0.0.2]"])
      await expectRefused(`https://${address}:${guarded.port}/a.json`, /not on the public internet/);
    expect(guarded.connections).toBe(0);
  });

  test("checks the certificate", () =>
    expectRefused(`https://other.localhost:${host.port}/a.json`, /ERR_TLS_CERT_ALTNAME_INVALID/));

  test("gives up on a body that never ends", async () => {
    const url = host.serve("/drip", (_, reply) => void reply.writeHead(200).write("{"));
    expect((await preview(url)).reason).toContain("over 5 seconds");
  });
});

test("our own domains are refused", async () => {
  await realm.patch("apps", "billing", { subdomain: "pay" });
  const { hostname } = new URL(realm.issuer);
  for (const name of [hostname, `${hostname}.`, `pay.${hostname}`])
    await expectRefused(`https://${name}:${host.port}/a.json`, /this server's own/);
});

test.each([
  ["with a byte-order mark", (json) => Buffer.from(`\uFEFF${json}`)],
  ["in UTF-16 with CRLF", (json) => Buffer.from(`\uFEFF${json.replaceAll(",", ",\r\n")}`, "utf16le")],
])("a document saved %s reads like a clean one", async (_, save) => {
  const { url, change } = publishDocument(host);
  change({}, { body: save(JSON.stringify({ client_id: url, client_name: "Bücher", redirect_uris: [CALLBACK] })) });
  expect(await preview(url)).toMatchObject({
    isAccepted: true,
    client: { displayName: "Bücher", authMethods: ["none"] },
  });
});

test("domain lists cover subdomains, a block wins, and it stops tokens too", async () => {
  const own = await createAgentRealm({
    cimd: { enabled: true, allowedDomains: ["*.agent.localhost"], maxKilobytes: 8 },
  });
  const { url } = publishDocument(host, { padding: "x".repeat(6000) });
  const { app, access_token, refresh_token } = await own.connect(url, { scope: "openid billing" });
  expect((await preview(url.replace("agent", "otheragent"), own)).reason).toContain("not on the realm's list");
  await own.set({ cimd: { blockedDomains: ["agent.localhost"] } });
  for (const name of ["x.agent.localhost", "AGENT.localhost."])
    expect((await preview(url.replace("agent.localhost", name), own)).reason).toContain("blocked");
  await expect(app.refresh(refresh_token)).rejects.toMatchObject({ status: 401 });
  await expect(app.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
});

test.each([
  [{}, 3600],
  [{ "cache-control": "max-age=7200" }, 7200],
  [{ "cache-control": "max-age=7200", age: "1200", "set-cookie": ["a=b"] }, 6000],
  [{ "cache-control": "max-age=7200, s-maxage=600" }, 600],
  [{ date: "Mon, 01 Jan 2024 00:00:00 GMT", expires: "Mon, 01 Jan 2024 02:00:00 GMT" }, 7200],
  [{ "cache-control": "no-store" }, 300],
  [{ "cache-control": "max-age=soon" }, 300],
  [{ "cache-control": "max-age=99999999999" }, 86_400],
])("with %j a document is kept for %i seconds", (headers, seconds) => {
  expect((cachingOf(headers).freshUntil - Date.now()) / 1000).toBeCloseTo(seconds, -2);
});

test("parallel requests share one fetch, and nothing is stored until a user allows the client", async () => {
  const { url, path, fetches } = publishDocument(host);
  host.serve(path, () => sleep(300, { body: { client_id: url, redirect_uris: [CALLBACK] } }));
  const flows = await Promise.all(Array.from({ length: 8 }, () => realm.ask(url)));
  expect(flows.map(({ page }) => page.url.pathname)).toEqual(Array(8).fill("/consent"));
  expect(await realm.dump()).not.toContain(url);
  await realm.connect(url);
  expect(fetches()).toHaveLength(1);
  const listed = async (query) => (await realm.change(`GET /clients?q=${path.slice(1)}${query}`)).items.length;
  expect([await listed(""), await listed("&origin=document")]).toEqual([0, 1]);
});

test("a stranger's fetches are limited", async () => {
  const own = await createAgentRealm({
    cimd: { enabled: true },
    rateLimits: { documentFetch: { max: 2, windowMinutes: 1 } },
  });
  const url = host.serve("/failing", { status: 500 });
  for (const status of [400, 400, 429]) expect((await own.ask(url)).page.status).toBe(status);
  expect(host.asked(url)).toHaveLength(2);
});

test("keys do not free a stranger from the limit on pushed requests", async () => {
  const own = await createAgentRealm({
    cimd: { enabled: true },
    rateLimits: { storedRequest: { max: 1, windowMinutes: 1 } },
  });
  const { jwks, auth } = await newKey();
  const app = await own.app(publishDocument(host, { token_endpoint_auth_method: "private_key_jwt", jwks }).url);
  const { query } = await app.request({ scope: "billing" });
  for (const status of [201, 429])
    expect((await pushedAuthorizationRequest(app.server, app.client, auth, query, options)).status).toBe(status);
});

test("a copy is revalidated, and a change is recorded and takes effect", async () => {
  const { url, change, fetches } = publishDocument(host, {}, { headers: { etag: '"1"' } });
  const { app, refresh_token } = await realm.connect(url);
  const changes = async () =>
    (await realm.events("cimd.document_changed")).flatMap(({ metadata }) => (metadata.name === url ? metadata : []));
  change({}, { status: 304, body: "" });
  await expire(url);
  await realm.connect(url);
  expect(fetches().map(({ headers }) => headers["if-none-match"])).toEqual([undefined, '"1"']);
  expect(await changes()).toEqual([]);

  change({ redirect_uris: [`${CALLBACK}2`] });
  await expire(url);
  expect((await realm.ask(url)).page.status).toBe(400);
  expect(await changes()).toEqual([{ name: url, fields: ["redirectUris"], grantsEnded: 0 }]);
  expect(await app.refresh(refresh_token)).toHaveProperty("access_token");
});

test("a preview that refuses a document takes its fresh copy out of use", async () => {
  const { url, change } = publishDocument(host);
  await realm.connect(url);
  change({ client_secret: "secret" });
  await expectRefused(url, /client_secret/);
});

test("new keys end the grants", async () => {
  const [first, second] = [await newKey(), await newKey()];
  const { url, change } = publishDocument(host, { token_endpoint_auth_method: "private_key_jwt", jwks: first.jwks });
  const { refresh_token } = await realm.connect(url, {}, first.auth);
  change({ jwks: second.jwks });
  await expire(url);
  await expect((await realm.app(url, second.auth)).refresh(refresh_token)).rejects.toMatchObject({
    error: "invalid_grant",
  });
  expect(await realm.connect(url, {}, second.auth)).toHaveProperty("access_token");
});

test("a withdrawn document ends the grants for good", async () => {
  const { url, change } = publishDocument(host);
  const { app, refresh_token, access_token } = await realm.connect(url, { scope: "openid billing" });
  change({}, { status: 410 });
  await expire(url);
  await expect(app.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_client" });
  await expect(app.userinfo(access_token)).rejects.toMatchObject({ status: 401 });
  expect((await realm.events("cimd.document_withdrawn"))[0].metadata).toEqual({ name: url, grantsEnded: 1 });
  change();
  await expect(app.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
});

test("existing grants ride out an outage for a day, and new ones wait", async () => {
  const { url, change } = publishDocument(host);
  const { app, ...first } = await realm.connect(url);
  change({}, { status: 503 });
  await expire(url, 23);
  const { refresh_token } = await app.refresh(first.refresh_token);
  expect((await realm.ask(url)).page.status).toBe(400);
  await expire(url, 25);
  expect(await app.post("token", { grant_type: "refresh_token", client_id: url, refresh_token }, {})).toMatchObject({
    status: 503,
    error: "temporarily_unavailable",
  });
  change();
  expect(await app.refresh(refresh_token)).toHaveProperty("access_token");
});

test("a pinned document is never fetched, and keeps the same rules", async () => {
  const url = host.serve("/blocks-us", { status: 403 });
  const document = { client_id: url, client_name: "Acme helper", redirect_uris: [CALLBACK] };
  for (const wrong of [{ client_secret: "x" }, { client_id: "https://a.test" }, { note: "\0" }])
    expect(
      (await realm.admin("PATCH /settings", { cimd: { pinnedDocuments: [{ ...document, ...wrong }] } })).status,
    ).toBe(400);
  await realm.set({ cimd: { pinnedDocuments: [document] } });
  const { app, refresh_token } = await realm.connect(url);
  expect(await app.refresh(refresh_token)).toHaveProperty("access_token");
  expect(host.asked(url)).toEqual([]);

  const [{ id }] = (await realm.change("GET /clients?origin=document&q=blocks-us")).items;
  await realm.change(`PATCH /clients/${id}`, { isActive: false });
  await expectRefused(url, /disabled/);
});
