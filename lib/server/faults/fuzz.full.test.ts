import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { GRANT_TYPES } from "@/lib/oauth/clients/client";
import { Browser } from "@/lib/testing/browser";
import { chance, queryOf, ROUNDS } from "@/lib/testing/fuzz";
import { BILLING, CALLBACK, SECRET } from "@/lib/testing/manifest";
import { deepProber, useTarget } from "@/lib/testing/probe";

const target = useTarget("fuzzed");
let node, realm;
beforeAll(() => {
  ({ node, realm } = target);
});

const FORM = { "content-type": "application/x-www-form-urlencoded" };

test("every endpoint in discovery", async () => {
  const [{ send, faults }, { pick, spoil, spoilText }] = [deepProber(target), chance()];
  await realm.patch("clients", "web", { grantTypes: GRANT_TYPES.filter((type) => type !== "client_credentials") });
  const [web, browser] = [await realm.app("web"), new Browser()];
  const urls = Object.entries(web.server).flatMap(([name, url]) => (/_(endpoint|uri)$/.test(name) ? url : []));
  expect(urls.length).toBeGreaterThanOrEqual(9);
  for (let round = 0; round < ROUNDS; round++) {
    const [tokens, flow] = [
      await web.signIn({ scope: "openid billing" }, { browser }),
      await web.authorize({}, { browser }),
    ];
    const authorization = {
      ...flow.params,
      resource: BILLING,
      max_age: "600",
      id_token_hint: tokens.id_token,
      login_hint: "user1",
      ui_locales: "de",
      response_mode: "query",
    };
    const exchange = {
      subject_token: tokens.access_token,
      subject_token_type: "urn:ietf:params:oauth:token-type:access_token",
      audience: BILLING,
    };
    const valid = {
      authorize: () =>
        pick([
          authorization,
          { ...flow.params, organization: "none", prompt: "consent" },
          { client_id: "web", request_uri: "urn:ietf:params:oauth:request_uri:a" },
        ]),
      par: () => authorization,
      token: () =>
        pick([
          {
            grant_type: "authorization_code",
            code: flow.code,
            redirect_uri: CALLBACK,
            code_verifier: flow.verifier,
            resource: BILLING,
          },
          { grant_type: "refresh_token", refresh_token: tokens.refresh_token, scope: "openid" },
          { grant_type: GRANT_TYPES[4], ...exchange },
          {
            grant_type: pick(GRANT_TYPES),
            device_code: "a",
            username: "user1@example.test",
            otp_code: "123456",
            token: "a",
            assertion: "{}",
          },
        ]),
      device: () => ({ scope: "openid", resource: BILLING }),
      logout: () => ({ client_id: "web", post_logout_redirect_uri: "https://app.example.test/", state: "a" }),
      register: () => ({
        client_name: "Notes",
        redirect_uris: [CALLBACK],
        grant_types: ["authorization_code"],
        scope: "openid",
        client_uri: CALLBACK,
        software_id: "a",
        contacts: ["a"],
      }),
    };
    for (const url of urls.flatMap((one) => Array(6).fill(one))) {
      const name = url.split("/").at(-1);
      const fields = spoil(
        valid[name]?.() ?? { token: pick([tokens.access_token, tokens.id_token]), token_type_hint: "access_token" },
      );
      const headers = {
        ...FORM,
        authorization: name === "userinfo" ? `Bearer ${tokens.access_token}` : `Basic ${btoa(`web:${SECRET}`)}`,
      };
      const header = pick([
        "authorization",
        "dpop",
        "cookie",
        "content-type",
        "accept-language",
        "user-agent",
        ...Array(14).fill("x-unused"),
      ]);
      headers[header] = Buffer.from(spoilText(headers[header] ?? tokens.id_token))
        .toString("latin1")
        .replace(/[^ -~\x80-\xFF]/g, "");
      const through = (...request) => browser.request(...request);
      if (name === "register")
        await send(url, {
          method: "POST",
          body: JSON.stringify(fields),
          headers: { "content-type": "application/json" },
        });
      else if (["authorize", "logout", "jwks.json"].includes(name))
        await send(`${url}?${queryOf(fields)}`, { method: "GET" }, through);
      else await send(url, { method: "POST", body: queryOf(fields), headers });
    }
  }
  expect(faults()).toEqual([]);
}, 600_000);

test("SCIM", async () => {
  const [{ send, faults }, { spoil }] = [deepProber(target), chance()];
  const { token } = await realm.change("POST /scim-directories", { name: "fuzz" });
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/scim+json" };
  const call = (method, path, body) =>
    send(`${realm.issuer}/scim/v2${path}`, { method, headers, body: JSON.stringify(body) });
  const userOf = (name) => ({
    userName: name,
    externalId: name,
    active: true,
    name: { givenName: "A" },
    title: "B",
    emails: [{ value: `${name}@example.test`, type: "work", primary: true }],
  });
  const { id } = JSON.parse((await call("POST", "/Users", userOf("scim"))).text);
  const group = JSON.parse((await call("POST", "/Groups", { displayName: "scim" })).text);
  for (let round = 0; round < 4 * ROUNDS; round++) {
    await call("POST", "/Users", spoil(userOf(`s${round}`)));
    await call("PUT", `/Users/${id}`, spoil(userOf("scim")));
    await call(
      "PATCH",
      `/Users/${id}`,
      spoil({
        Operations: [
          { op: "replace", path: 'emails[type eq "work"].value', value: "scim@example.test" },
          { op: "add", value: { title: "C" } },
        ],
      }),
    );
    await call(
      "PATCH",
      `/Groups/${group.id}`,
      spoil({
        Operations: [
          { op: "add", path: "members", value: [{ value: id }] },
          { op: "remove", path: `members[value eq "${id}"]` },
        ],
      }),
    );
    await call(
      "POST",
      "/Users/.search",
      spoil({
        filter: 'userName eq "scim" or meta.created gt "2020-01-01T00:00:00Z"',
        startIndex: 1,
        count: 2,
        attributes: ["name.givenName"],
        sortBy: "userName",
      }),
    );
  }
  expect(faults()).toEqual([]);
}, 600_000);

/** Sends a body without end, and resolves to how much of it was taken. The status is 0 if the reset overtakes the reply. */
async function pour(path, type) {
  const socket = connect(Number(node.env.PORT), "127.0.0.1").on("error", () => {});
  let [reply, sent] = ["", 0];
  socket.on("data", (chunk) => {
    reply += chunk;
  });
  socket.write(
    `POST ${path} HTTP/1.1\r\nhost: ${new URL(realm.issuer).host}\r\ncontent-type: ${type}\r\ntransfer-encoding: chunked\r\n\r\n`,
  );
  for (
    const chunk = `10000\r\n${"a".repeat(0x10000)}\r\n`;
    !reply && !socket.destroyed && sent < 2 ** 29;
    sent += 0x10000
  )
    await new Promise((resolve) => socket.write(chunk, () => setImmediate(resolve)));
  socket.destroy();
  return { status: Number(reply.slice(9, 12)), isCutShort: sent < 2 ** 26 };
}

test("input past a limit is refused, with 300 MB of heap", async () => {
  for (const path of [
    "/connect/token",
    "/connect/register",
    "/api/account/register",
    "/api/admin/users",
    "/scim/v2/Groups",
    "/federation/a/acs",
  ])
    expect(await pour(path, "application/json"), path).toEqual({
      status: expect.toBeOneOf([0, 400, 413]),
      isCutShort: true,
    });

  const laughs = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join("\n");
  for (const manifest of [
    `a0: &a0 x\n${laughs}`,
    "[".repeat(600_000),
    "[".repeat(99_000),
    `a: [${"{},".repeat(33_000)}]`,
    `realm: ${"- ".repeat(300_000)}`,
  ])
    expect((await realm.admin("POST /manifest/plan", { manifest })).status).toBe(400);
  expect((await realm.admin("POST /groups/preview", { script: `(p) => ${"(".repeat(5000)}` })).status).toBe(400);

  const { id } = await realm.change("POST /imports", { source: "keycloak" });
  await realm.change(`POST /imports/${id}/parts`, {
    file: "a",
    part: 0,
    data: gzipSync(Buffer.alloc(2 ** 28, "a").fill('"', 0, 1)).toString("base64"),
  });
  await realm.change(`POST /imports/${id}/run`, { dryRun: true });
  await expect.poll(async () => (await realm.change(`GET /imports/${id}`)).error).toContain("larger than 64 MB");
  expect(node.child.exitCode).toBeNull();
});
