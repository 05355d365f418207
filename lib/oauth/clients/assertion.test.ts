import { randomUUID } from "node:crypto";
import { SignJWT, UnsecuredJWT } from "jose";
import { beforeAll, expect, test } from "vitest";
import { newKey, now, useWebHost } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { SECRET } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { ASSERTION_TYPE } from "./assertion";

useDeployment();
const host = useWebHost();
let realm, key, worker;
beforeAll(async () => {
  [realm, key] = [await createTestRealm(), await newKey()];
  await realm.patch("clients", "worker", { secret: null, jwks: key.jwks });
  worker = await realm.app("worker", key.auth);
});

const claims = (more = {}) => ({
  iss: "worker",
  sub: "worker",
  aud: realm.issuer,
  exp: now() + 60,
  jti: randomUUID(),
  ...more,
});
const present = async (assertion) =>
  worker.post(
    "token",
    { grant_type: "client_credentials", client_assertion_type: ASSERTION_TYPE, client_assertion: await assertion },
    {},
  );

test("a client with keys is confidential at every endpoint", async () => {
  const { access_token } = await worker.machineToken();
  expect(await worker.introspect(access_token)).toMatchObject({ active: true });
  await worker.revoke(access_token);
  expect(await worker.introspect(access_token)).toEqual({ active: false });
  for (const more of [{}, { client_secret: SECRET }])
    expect(
      (await worker.post("token", { grant_type: "client_credentials", client_id: "worker", ...more }, {})).status,
    ).toBe(401);
});

test("no assertion works twice, not even at once", async () => {
  const assertion = await key.sign(claims({ aud: `${realm.issuer}/connect/token` }), {});
  const replies = await Promise.all([1, 2, 3, 4].map(() => present(assertion)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401]);
});

test.each([
  ["another audience", () => key.sign(claims({ aud: "https://other.example.test" }))],
  ["a second audience", () => key.sign(claims({ aud: [realm.issuer, "https://other.example.test"] }))],
  ["another issuer", () => key.sign(claims({ iss: "web" }))],
  ["a client without keys", () => key.sign(claims({ iss: "native", sub: "native" }))],
  ["a subject that is no id", () => key.sign(claims({ sub: "a\0b" }))],
  ["no jti", () => key.sign(claims({ jti: undefined }))],
  ["no expiry", () => key.sign(claims({ exp: undefined }))],
  ["an expiry in the past", () => key.sign(claims({ exp: now() - 60 }))],
  ["an expiry far ahead", () => key.sign(claims({ exp: 1e30 }))],
  ["another key", async () => (await newKey()).sign(claims(), {})],
  ["no signature", () => new UnsecuredJWT(claims()).encode()],
  ["a shared secret", () => new SignJWT(claims()).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(SECRET))],
  ["no form at all", () => "nonsense"],
])("an assertion with %s is refused", async (_, make) => {
  expect(await present(make())).toMatchObject({ status: 401, error: "invalid_client" });
});

test("keys at a URL are fetched once, and again when one is added", async () => {
  const [first, second] = [await newKey(), await newKey()];
  const jwksUri = host.serve("/jwks", { body: first.jwks });
  await realm.patch("clients", "web", { secret: null, jwksUri });
  const web = await realm.app("web", first.auth);
  const { refresh_token } = await web.refresh((await web.signIn()).refresh_token);
  expect(host.asked(jwksUri)).toHaveLength(1);

  host.serve("/jwks", { body: { keys: [...first.jwks.keys, ...second.jwks.keys] } });
  const rotated = await realm.app("web", second.auth);
  await expect
    .poll(() => rotated.refresh(refresh_token).catch(() => ({})), { interval: 500, timeout: 20_000 })
    .toHaveProperty("access_token");
});

test.each([{ status: 502 }, { body: "<html>" }])(
  "the answer %j of the keys' host is not the client's fault",
  async (answer) => {
    await realm.patch("clients", "partner", { jwksUri: host.serve(`/${randomUUID()}`, answer) });
    expect(await present(key.sign(claims({ iss: "partner", sub: "partner" })))).toMatchObject({ status: 503 });
  },
);

test("a key needs no kid, and taking the last one away does not make a client public", async () => {
  await realm.patch("clients", "native", {
    requirePkce: true,
    jwks: { keys: [{ ...key.jwks.keys[0], kid: undefined }] },
  });
  expect(await (await realm.app("native", key.auth)).signIn()).toHaveProperty("access_token");
  expect(await realm.patch("clients", "native", { jwks: null })).toMatchObject({ isPublic: false, hasSecret: true });
});

test("a private key is not stored", async () => {
  const jwks = { keys: [{ ...key.jwks.keys[0], d: "private" }] };
  const { body } = await realm.admin(`PATCH /clients/${await realm.idOf("clients", "opaque")}`, { jwks });
  expect(body.errors).toMatchObject([{ field: "jwks.keys[0].d" }]);
});
