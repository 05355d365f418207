import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { GRANT_TYPES } from "@/lib/oauth/clients/client";
import { Browser, http } from "@/lib/testing/browser";
import { chance, encoded, queryOf } from "@/lib/testing/fuzz";
import { AMPLE_LIMITS, BILLING, CALLBACK, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { ACCOUNT_PATHS } from "../account-endpoints";

const own = useOwnDeployment({ NODE_OPTIONS: "--max-old-space-size=300 -r ./lib/testing/no-names.cjs" });
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 10);
const listener = createServer((_, reply) => reply.end("{}"));
let node, realm, elsewhere;
beforeAll(async () => {
  await once(listener.listen(0, "127.0.0.1"), "listening");
  elsewhere = `http://127.0.0.1:${listener.address().port}`;
  node = await own.start({ GJALLAR_TURNSTILE_URL: elsewhere });
  const ample = AMPLE_LIMITS.passkey;
  const rateLimits = {
    ...AMPLE_LIMITS,
    accountPerUser: ample,
    clientSecret: ample,
    deviceCode: ample,
    clientRegistration: ample,
  };
  realm = await own.realm("fuzzed", {
    settings: { dcr: { mode: "open", perIpPerHour: 10_000 }, selfRegistration: { enabled: true }, rateLimits },
  });
});
afterAll(() => listener.close().closeAllConnections());

/** Sends requests, and keeps those that got a server error or no answer. */
function prober() {
  const faults = new Set();
  const counts = { all: 0, accepted: 0 };
  async function send(url, options, through = http) {
    const response = await through(url, { ...options, signal: AbortSignal.timeout(20_000) }).catch((error) => ({
      status: 599,
      text: async () => error.message,
    }));
    const text = await response.text();
    if (response.status >= 500 || response.headers.get("location")?.includes("server_error"))
      faults.add(`${response.status} ${options.method} ${url.slice(0, 300)} ${options.body?.slice(0, 600) ?? ""}`);
    counts.all++;
    counts.accepted += Number(response.status < 400);
    return { status: response.status, text };
  }
  const logged = () =>
    node.output.stdout
      .split("\n")
      .filter((line) => line.includes('"level":"error"'))
      .map((line) => line.slice(0, 700));
  const known = logged().length;
  // If nearly all were refused, it would only have tried the doors.
  const shallow = () =>
    counts.accepted < counts.all / 10 ? [`Only ${counts.accepted} of ${counts.all} were accepted`] : [];
  return { send, faults: () => [...faults, ...logged().slice(known), ...shallow()] };
}

const FORM = { "content-type": "application/x-www-form-urlencoded" };

test("every endpoint in discovery", async () => {
  const [{ send, faults }, { pick, spoil, spoilText }] = [prober(), chance()];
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

test("every form of the end users' pages", async () => {
  const [{ send, faults }, { pick, spoilText }] = [prober(), chance()];
  const names =
    "username email password token code totp_code id next app org provider firstName name decision user_code request assertion attestation ceremony_id".split(
      " ",
    );
  const browser = new Browser();
  for (const path of ACCOUNT_PATHS) {
    if (!(await browser.jar.getCookieString(realm.issuer)).includes("session="))
      await browser.signIn(realm.issuer, (await realm.newUser()).userName);
    const proof = /name="proof" value="([^"]+)"/.exec((await browser.open(`${realm.issuer}/account`)).html)?.[1];
    for (let round = 0; round < ROUNDS / 2; round++) {
      const fields = {
        proof,
        ...Object.fromEntries(
          names.map((name) => [
            name,
            pick([
              name,
              "user2@example.test",
              PASSWORD,
              spoilText("a@example.test").replaceAll("\0", "").slice(0, 2000),
            ]),
          ]),
        ),
      };
      const [body, type] =
        round % 2 ? [JSON.stringify(fields), "application/json"] : [queryOf(fields), FORM["content-type"]];
      await send(
        `${realm.issuer}/api/account/${path}`,
        { method: "POST", body, headers: { "content-type": type, origin: realm.issuer } },
        (...request) => browser.request(...request),
      );
    }
  }
  expect(faults()).toEqual([]);
}, 600_000);

test("SCIM", async () => {
  const [{ send, faults }, { spoil }] = [prober(), chance()];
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

test("every route in the OpenAPI document", async () => {
  const [{ send, faults }, { next, pick, spoil }] = [prober(), chance()];
  const system = await own.realm("system");
  const { access_token } = await (await system.app("operator")).machineToken({ scope: "gjallar.admin" });
  const headers = { authorization: `Bearer ${access_token}`, "content-type": "application/json" };
  const { paths } = await (await http(`${system.issuer}/api/admin/openapi.json`)).json();
  const userId = await system.idOf("users", "user2");
  /** What has been created, by the path that it was created at. */
  const made = new Map();
  let serial = 0;

  function textFor(name, { format }) {
    if (format === "date-time") return new Date(Date.now() + serial++ * 60_000).toISOString();
    const examples = [
      [/^(principal|user)Id$|^user$/, userId],
      [/^app$|^apps$|boundTo/, "billing"],
      [/redirectUris/i, CALLBACK],
      [/url$|uri$|^issuer$|endpoint/i, elsewhere],
      [/email$/i, `m${serial++}@example.test`],
      [/^password$|secret|token/i, `whsec_${btoa(SECRET.slice(0, 30))}`],
      [/^permissions?$/, "invoice:read"],
      [/domain/i, `d${serial++}.localhost`],
      [/^events$/, "user.*"],
      [/^scopes?$/, "openid"],
      [/countr/i, "DE"],
      [/^script$/, '(p) => p.Department === "a"'],
    ];
    return examples.find(([pattern]) => pattern.test(name))?.[1] ?? `name${serial++}`;
  }

  /** Mostly valid. `share` is that of the optional fields which it has. */
  function valueFor(schema, name, share) {
    if (schema.anyOf || schema.oneOf) return valueFor(pick(schema.anyOf ?? schema.oneOf), name, share);
    if (schema.enum || "const" in schema) return schema.const ?? (share ? pick(schema.enum) : schema.enum[0]);
    const type = [schema.type].flat()[0];
    if (type === "array") return [valueFor(schema.items ?? {}, name, share)];
    if (type === "integer" || type === "number") return pick([schema.minimum ?? 1, schema.maximum ?? 1]);
    if (type === "boolean" || type === "null") return type === "null" ? null : next() < 0.5;
    if (type !== "object") return textFor(name, schema);
    const fields = Object.entries(schema.properties ?? {}).filter(
      ([field]) => schema.required?.includes(field) || next() < share,
    );
    // That is a database server to connect to.
    return Object.fromEntries(
      fields.flatMap(([field, inner]) => (field === "serverUrl" ? [] : [[field, valueFor(inner, field, share)]])),
    );
  }

  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), ...operation })),
  );
  // Creating comes first, and last what may take away the things to work on, or the right to.
  const turnOf = ({ path, method }) =>
    /transfer-control|settings$/.test(path) && method !== "GET"
      ? 99
      : method === "DELETE"
        ? 90 - path.split("/").length
        : path.split("/").length + Number(method !== "POST") / 2;
  const reached = new Set();
  for (const { path, method, parameters, requestBody } of routes.toSorted((a, b) => turnOf(a) - turnOf(b))) {
    const body = requestBody?.content["application/json"].schema;
    const query = parameters.filter((parameter) => parameter.in === "query");
    const schema = body ?? {
      type: "object",
      properties: Object.fromEntries(query.map(({ name, schema }) => [name, schema])),
      required: query.flatMap(({ name, required }) => (required ? name : [])),
    };
    for (let round = 0; round < (path.endsWith("/realms") && body ? 4 : ROUNDS); round++) {
      const fields = valueFor(schema, "", round ? pick([0.1, 0.3, 0.6]) : 0);
      const input = round > 1 ? spoil(fields) : fields;
      const url = path.replace(/\{(\w+)\}/g, (_, name, at) => {
        const id = pick(made.get(path.slice(0, at - 1)) ?? [textFor(name, {})]);
        return encoded(round % 5 === 4 ? spoil(id) : id);
      });
      const { status, text } = await send(`${system.issuer}${url}${body ? "" : `?${queryOf(input)}`}`, {
        method,
        headers,
        body: body && JSON.stringify(input),
      });
      if (status < 300) reached.add(method + path);
      const { id, slug } = status === 201 ? JSON.parse(text) : {};
      if (id || slug) made.set(path, [...(made.get(path) ?? []), path.endsWith("/realms") ? slug : id]);
    }
  }
  expect(faults()).toEqual([]);

  expect(reached.size / routes.length).toBeGreaterThan(0.6);
}, 1_200_000);

/** Sends a body without end, and resolves to how much of it was taken. The status is 0 if the reset overtakes the reply. */
async function pour(path, type) {
  const socket = connect(Number(own.env.PORT), "127.0.0.1").on("error", () => {});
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
