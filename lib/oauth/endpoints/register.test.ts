import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { AMPLE_DCR, createAgentRealm, newKey, now, useWebHost } from "@/lib/testing/agents";
import { options } from "@/lib/testing/app";
import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK } from "@/lib/testing/manifest";

useDeployment();
const host = useWebHost();
let realm;
beforeAll(async () => {
  realm = await createAgentRealm({ dcr: { ...AMPLE_DCR, reservedNames: ["Acme"] } });
});

const registered = async (place) => (await place.query("select from clients where origin <> 'admin'")).length;

test("it is off by default, and then absent from discovery", async () => {
  const own = await createAgentRealm({});
  expect(await own.register()).toMatchObject({ status: 403, body: { error: "registration_not_allowed" } });
  expect(
    Object.keys((await own.app("web")).server).filter((name) => /registration|metadata_document/.test(name)),
  ).toEqual([]);
});

test("a library registers, and is left with what it can have", async () => {
  const { server } = await realm.app("web");
  const asked = {
    client_name: "Note taker",
    redirect_uris: [CALLBACK],
    scope: "billing shipping gjallar.admin nonsense",
    client_id: "web",
    consent: "implicit",
  };
  const client = await oauth.processDynamicClientRegistrationResponse(
    await oauth.dynamicClientRegistrationRequest(server, asked, options),
  );
  expect(client).toEqual({
    client_id: expect.stringMatching(/^dcr_/),
    client_id_issued_at: expect.closeTo(now(), -2),
    client_name: "Note taker",
    redirect_uris: [CALLBACK],
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
    token_endpoint_auth_method: "none",
    scope: "billing",
    registration_access_token: expect.any(String),
    registration_client_uri: `${server.registration_endpoint}/${client.client_id}`,
  });
  expect((await realm.events("dcr.registered"))[0]).toMatchObject({
    ip: "127.0.0.1",
    metadata: { name: client.client_id, clientName: "Note taker" },
  });
  expect(await realm.dump()).not.toContain(client.registration_access_token);
});

/** These do not reach the event either. */
const MALFORMED_NAMES = [undefined, "x".repeat(81), "a\0b", 7];

test.each([
  [{ redirect_uris: undefined }, "invalid_redirect_uri"],
  ...[
    "http://app.example.test/",
    "javascript:alert(1)",
    "data:text/html,x",
    "file:///tmp/x",
    "microsoft-edge:https://app.example.test/",
    "x-safari-https://app.example.test/",
    "ms-msdt:/x",
    `${CALLBACK}#x`,
    "https://*.example.test/",
  ].map((uri) => [{ redirect_uris: [CALLBACK, uri] }, "invalid_redirect_uri"]),
  [{ redirect_uris: Array.from({ length: 21 }, (_, index) => CALLBACK + index) }, "invalid_redirect_uri"],
  ...[...MALFORMED_NAMES, "Cl\u0430ude", "The ａｃｍｅ bot"].map((client_name) => [
    { client_name },
    "invalid_client_metadata",
  ]),
  [{ grant_types: ["client_credentials"] }, "invalid_client_metadata"],
  [{ response_types: ["token"] }, "invalid_client_metadata"],
  ...["dev@example.test", [7], Array.from({ length: 21 }, (_, index) => `dev${index}@example.test`)].map((contacts) => [
    { contacts },
    "invalid_client_metadata",
  ]),
  [{ software_statement: "nonsense" }, "invalid_software_statement"],
])("%j is refused with %s, and nothing is stored", async (fields, error) => {
  const before = await registered(realm);
  const { status, body } = await realm.register(fields);
  expect([status, body.error]).toEqual([400, error]);
  expect(body.error_description).toContain(Object.keys(fields)[0]);
  expect(await registered(realm)).toBe(before);
  const { client_name } = { client_name: "Note taker", ...fields };
  const clientName = MALFORMED_NAMES.includes(client_name) ? undefined : client_name;
  expect((await realm.events("dcr.rejected"))[0].metadata).toEqual({
    error,
    reason: body.error_description,
    clientName,
  });
});

test.each([
  ["no JSON", "{"],
  ["a list", "[]"],
  ["deep nesting", `{"redirect_uris":["${CALLBACK}"],"jwks":${"[".repeat(30_000)}${"]".repeat(30_000)}}`],
  ["too much", JSON.stringify({ padding: "x".repeat(70_000) })],
])("a body of %s is invalid_client_metadata", async (kind, body) => {
  expect(await realm.send("POST", `${realm.issuer}/connect/register`, body)).toMatchObject({
    status: kind === "too much" ? 413 : 400,
    body: { error: "invalid_client_metadata" },
  });
});

test("an app's own scheme can be turned off, also for clients that have one", async () => {
  const own = await createAgentRealm();
  const redirect_uri = "editor://agent/callback";
  const { client_id } = (await own.register({ redirect_uris: [redirect_uri] })).body;
  await own.set({ dcr: { privateSchemes: false } });
  expect((await own.register({ redirect_uris: [redirect_uri] })).body.error).toBe("invalid_redirect_uri");
  expect((await own.ask(client_id, { redirect_uri })).page.status).toBe(400);
});

test.each(["perIpPerHour", "perRealmPerDay"])(
  "%s holds under parallel requests, and refusals do not use it up",
  async (limit) => {
    const own = await createAgentRealm({ dcr: { ...AMPLE_DCR, [limit]: 3 } });
    await own.register({ redirect_uris: [] });
    const replies = await Promise.all(Array.from({ length: 6 }, () => own.register()));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 429, 429, 429]);
    expect(Number(replies.find(({ status }) => status === 429).headers.get("retry-after"))).toBeGreaterThan(0);
    expect((await own.events("dcr.rate_limited")).map(({ metadata }) => metadata)).toEqual([{ limit }]);
  },
);

test("a software statement overrides the request, and verifies a client whose name and redirects it fixes", async () => {
  const [vendor, stranger] = [await newKey(), await newKey()];
  const iss = "https://vendor.example.test";
  await realm.set({
    dcr: { statementIssuers: [{ issuer: iss, name: "Vendor", jwksUri: host.serve("/vendor", { body: vendor.jwks }) }] },
  });
  const claims = { iss, client_name: "Acme helper", redirect_uris: [CALLBACK] };
  const register = async (statement, fields = {}) =>
    (await realm.register({ software_statement: await statement, ...fields })).body;

  const body = await register(vendor.sign(claims), { redirect_uris: ["https://elsewhere.example.test/"] });
  expect(body).toMatchObject({ client_name: "Acme helper", redirect_uris: [CALLBACK] });
  const { text } = (await realm.ask(body.client_id)).page;
  expect([text.includes("Verified by Vendor"), text.includes("Unverified")]).toEqual([true, false]);

  const own = [body.registration_client_uri, undefined, body.registration_access_token];
  expect((await realm.send("PUT", ...own.with(1, (await realm.send("GET", ...own)).body))).body).toEqual(body);

  const copied = await register(vendor.sign({ iss, client_name: "Helper" }));
  expect((await realm.ask(copied.client_id)).page.text).toContain("Unverified");
  expect((await register(stranger.sign(claims, {}))).error).toBe("invalid_software_statement");
  expect((await register(vendor.sign({ ...claims, exp: now() - 60 }))).error).toBe("invalid_software_statement");
  expect((await register(stranger.sign({ ...claims, iss: "https://other.example.test" }))).error).toBe(
    "unapproved_software_statement",
  );
  await realm.set({ dcr: { statementIssuers: [] } });
  expect((await realm.ask(body.client_id)).page.text).toContain("Unverified");
});
