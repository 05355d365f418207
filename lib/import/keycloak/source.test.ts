import { randomBytes } from "node:crypto";
import { hashRaw } from "@node-rs/argon2";
import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakPassword, keycloakRealm, keycloakUser } from "@/lib/testing/exports";
import { signInWithPasskey } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { importInto, landingOf } from "@/lib/testing/import";
import { CALLBACK, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";
import { codeForKey } from "@/lib/testing/totp";
import { startOidcUpstream, UPSTREAM_SECRET } from "@/lib/testing/upstreams";

useDeployment();

describe("a whole realm", () => {
  const given = keycloakRealm();
  let realm;
  let [before, afterDryRun, preview, report] = [];
  beforeAll(async () => {
    realm = await createTestRealm();
    before = await realm.dump();
    preview = await importInto(realm, "keycloak", [given], { dryRun: true });
    afterDryRun = await realm.dump();
    report = await importInto(realm, "keycloak", [given]);
  });
  const accessOf = async (username) =>
    decodeJwt((await (await realm.app("till")).signIn({ scope: "openid" }, { username })).access_token);

  test("a dry run changes nothing, and reports what the import then does", () => {
    expect(afterDryRun).toBe(before);
    expect(preview).toEqual(report);
    expect(report).toMatchObject({
      users: { created: 2 },
      clients: { created: 1, skipped: 1 },
      roles: { created: 7, skipped: 3 },
    });
  });

  test("the old password, client secret and sub work, and the hash is then ours", async () => {
    const hash = async () => (await realm.query("select hash from passwords where user_id = 'kc-boss'"))[0].hash;
    expect(await landingOf(realm, "boss", "not the password")).toBe("/login");
    expect(await hash()).toMatch(/^foreign:/);
    const { claims } = await (await realm.app("till")).signIn({ scope: "openid" }, { username: "boss" });
    expect(claims).toMatchObject({
      sub: "kc-boss",
      given_name: "Zoë",
      email: "boss@old.example.test",
      email_verified: true,
    });
    expect(await hash()).toMatch(/^\$argon2id\$/);
    expect(await landingOf(realm, "boss")).toBe("/account");
  });

  test("tokens have the same roles as before: direct, composite and through nested groups", async () => {
    expect(await accessOf("boss")).toMatchObject({
      realm_access: { roles: ["customer", "manager", "manager-in-training", "seller"] },
      resource_access: { till: { roles: ["refund", "sell"] } },
    });
    expect(await accessOf("owl")).toMatchObject({
      realm_access: { roles: ["manager-in-training", "seller"] },
      resource_access: { till: { roles: ["customer", "sell"] } },
    });
    const machine = decodeJwt((await (await realm.app("till")).machineToken()).access_token);
    expect(machine).toMatchObject({ sub: "kc-till", resource_access: { till: { roles: ["sell"] } } });
    expect(machine.exp - machine.iat).toBe(300);
    expect(await realm.membersOf("Role: manager")).toEqual(["boss"]);
  });

  test("attributes come over", async () => {
    expect((await realm.change("GET /users/kc-owl")).attributes).toEqual({ badge: "17", tills: ["1", "2"] });
  });

  test("what does not come over is reported, and a wildcard allows nothing", async () => {
    for (const words of [
      /till: .*wildcard.*https:\/\/till.example.test\/\*/,
      /till: Mappers .*shoe size/,
      /till: There is no password grant/,
      /Nights: Groups have no attributes/,
      /bruteForceProtected: /,
    ])
      expect(report.remarks).toMatch(words);
    expect((await realm.change(`GET /clients/${await realm.idOf("clients", "till")}`)).redirectUris).toEqual([
      CALLBACK,
    ]);
  });

  test("Keycloak's admin is none here until that is asked for", async () => {
    const asBoss = await sessionClient(realm.issuer, "boss");
    expect((await asBoss("GET /users")).status).toBe(403);
    await expect(importInto(realm, "keycloak", [given], { adminRole: "nobody" })).rejects.toThrow("no such role");
    await importInto(realm, "keycloak", [given], { adminRole: "realm-management/realm-admin" });
    expect((await asBoss("GET /users")).status).toBe(200);
    expect((await (await sessionClient(realm.issuer, "owl"))("GET /users")).status).toBe(403);
  });

  test("it is in the audit log", async () => {
    expect((await realm.events("import.completed")).at(-1).metadata).toMatchObject({ name: "keycloak", created: 2 });
    expect((await realm.events("user.created")).filter(({ metadata }) => metadata.source === "import")).toHaveLength(2);
  });
});

test("names that are the console's give nothing, and nothing merges into what is here", async () => {
  const realm = await createTestRealm();
  const report = await importInto(realm, "keycloak", [
    {
      realm: "sly",
      roles: { realm: [{ name: "System Admin" }], client: { gjallar: [{ name: "realm:admin" }] } },
      groups: [{ name: "Administrators" }],
      clientScopes: [{ name: "gjallar.admin" }],
      clients: [{ clientId: "operator", secret: "another-secret-altogether", serviceAccountsEnabled: true }],
      users: [
        keycloakUser("sly", {
          groups: ["/Administrators"],
          realmRoles: ["System Admin"],
          clientRoles: { gjallar: ["realm:admin"] },
        }),
        keycloakUser("admin", { credentials: [keycloakPassword("taken over")] }),
        keycloakUser("twin", { id: await realm.idOf("users", "admin"), credentials: [keycloakPassword("taken over")] }),
        keycloakUser("mimic", { email: "admin@example.test" }),
      ],
    },
  ]);
  expect((await (await sessionClient(realm.issuer, "sly"))("GET /users")).status).toBe(403);
  expect([await landingOf(realm, "admin", "taken over"), await landingOf(realm, "admin")]).toEqual([
    "/login",
    "/admin",
  ]);
  expect(report).toMatchObject({ users: { created: 2, skipped: 2 }, clients: { skipped: 1 } });
  expect((await realm.change("GET /users/kc-mimic")).email).toBeNull();
  expect((await (await realm.app("operator")).machineToken({ scope: "gjallar.admin" })).scope).toBe("gjallar.admin");
});

test("importing again brings what changed at the source, and keeps what changed here", async () => {
  const [realm, given] = [await createTestRealm(), keycloakRealm()];
  given.users.push(keycloakUser("gone"), keycloakUser("leaver"));
  await importInto(realm, "keycloak", [given]);
  await landingOf(realm, "owl");
  const again = await importInto(realm, "keycloak", [given]);
  expect(Object.values(again).filter((counts) => counts.created || counts.updated)).toEqual([]);

  await realm.change("PUT /users/kc-boss/password", { password: "a newer password of 2026" });
  await realm.change("PATCH /users/kc-boss", { lastName: "Here" });
  await realm.change("DELETE /users/kc-gone");
  const [boss, owl] = given.users;
  Object.assign(boss, { firstName: "Zoe", credentials: [keycloakPassword("changed over there")] });
  Object.assign(owl, { groups: [], credentials: [keycloakPassword("changed over there")] });
  given.users.at(-1).enabled = false;
  const report = await importInto(realm, "keycloak", [given]);

  expect(report.users).toEqual({ updated: 3, skipped: 1 });
  expect(report.remarks).toContain("boss: Their password has been changed here, and stays.");
  expect(await realm.change("GET /users/kc-boss")).toMatchObject({ firstName: "Zoe", lastName: "Here" });
  expect(await realm.membersOf("Floor/Nights")).toEqual([]);
  const tries = [
    ["boss", "a newer password of 2026"],
    ["owl", "changed over there"],
    ["boss", "changed over there"],
    ["owl"],
    ["gone"],
    ["leaver"],
  ];
  const landings = await Promise.all(tries.map(([name, password]) => landingOf(realm, name, password)));
  expect(landings).toEqual(["/account", "/account", "/login", "/login", "/login", "/login"]);
});

test("importing again neither makes nor unmakes an admin, and another source changes nobody", async () => {
  const [realm, given] = [await createTestRealm(), keycloakRealm()];
  await importInto(realm, "keycloak", [given], { adminRole: "realm-management/realm-admin" });
  await realm.patch("groups", "Floor", { roles: ["System Admin"], boundTo: ["*"] });
  await realm.patch("roles", "seller", { name: "vendor" });
  given.users.push(keycloakUser("newcomer", { groups: ["/Floor/Nights"] }));
  expect((await importInto(realm, "keycloak", [given])).remarks).toContain(
    "newcomer: One of their groups has a role in the console",
  );
  const statusOf = async (name) => (await (await sessionClient(realm.issuer, name))("GET /users")).status;
  expect(await Promise.all(["boss", "owl", "newcomer"].map(statusOf))).toEqual([200, 200, 403]);
  expect((await importInto(realm, "csv", ["Login,Password\nboss,taken over"])).remarks).toContain(
    "from another source",
  );
});

test("a client is an audience only for those with a role there, and a secret that it did not use stays unused", async () => {
  const [realm, given] = [await createTestRealm(), keycloakRealm()];
  const other = { secret: SECRET, redirectUris: [CALLBACK], serviceAccountsEnabled: true };
  given.clients.push(
    { clientId: "front", ...other },
    { clientId: "mtls", ...other, clientAuthenticatorType: "client-x509" },
  );
  await importInto(realm, "keycloak", [given]);
  const front = await realm.app("front");
  expect(decodeJwt((await front.signIn({}, { username: "owl" })).access_token)).toMatchObject({
    aud: expect.arrayContaining(["till"]),
    resource_access: { till: { roles: ["customer", "sell"] } },
  });
  for (const params of [{}, { resource: "till" }])
    expect(decodeJwt((await front.machineToken(params)).access_token).aud).not.toContain("till");
  await expect((await realm.app("mtls")).machineToken()).rejects.toMatchObject({ status: 401 });
});

describe("credentials", () => {
  let realm;
  beforeAll(async () => {
    realm = await createTestRealm();
  });
  const bring = (users, more = {}, options = {}) =>
    importInto(realm, "keycloak", [{ realm: "keys", users, ...more }], options);

  test("passwords of every age sign in", async () => {
    const salt = randomBytes(16);
    const key = await hashRaw(PASSWORD, { salt, memoryCost: 7168, timeCost: 5, parallelism: 1, outputLen: 32 });
    const additionalParameters = {
      hashLength: ["32"],
      memory: ["7168"],
      type: ["id"],
      version: ["1.3"],
      parallelism: ["1"],
    };
    const old = JSON.parse(keycloakPassword(PASSWORD, { digest: "sha1" }).secretData);
    const credentials = {
      argon: {
        type: "password",
        secretData: JSON.stringify({ value: key.toString("base64"), salt: salt.toString("base64") }),
        credentialData: JSON.stringify({ hashIterations: 5, algorithm: "argon2", additionalParameters }),
      },
      sha512: keycloakPassword(PASSWORD, { digest: "sha512" }),
      short: keycloakPassword(PASSWORD, { bytes: 32 }),
      flat: {
        type: "password",
        hashedSaltedValue: old.value,
        salt: old.salt,
        hashIterations: 100,
        algorithm: "pbkdf2",
      },
      plain: { type: "password", value: PASSWORD },
    };
    await bring(
      Object.entries(credentials).map(([name, one]) => keycloakUser(name, { credentials: [one], email: undefined })),
    );
    for (const name of Object.keys(credentials)) expect(await landingOf(realm, name), name).toBe("/account");
  });

  test("a mask or a costly hash is no password, and one that had to be changed still has to", async () => {
    const costly = { ...keycloakPassword(), credentialData: '{"hashIterations":900000000,"algorithm":"pbkdf2"}' };
    const { remarks } = await bring([
      keycloakUser("masked", { credentials: [{ type: "password", value: "**********" }] }),
      keycloakUser("costly", { credentials: [costly] }),
      keycloakUser("due", { requiredActions: ["UPDATE_PASSWORD"] }),
    ]);
    expect(remarks).toMatch(/masked: .* only a mask.*\ncostly: .* cost limit/);
    expect([await landingOf(realm, "masked", "**********"), await landingOf(realm, "costly")]).toEqual([
      "/login",
      "/login",
    ]);
    expect((await new Browser().signIn(realm.issuer, "due")).html).toContain('autoComplete="new-password"');
  });

  test.each([
    ["raw", "AbCdEfGhIjKlMnOpQrSt", {}, "AbCdEfGhIjKlMnOpQrSt", {}],
    [
      "wide",
      "AbCdEfGhIjKlMnOpQrSt",
      { algorithm: "HmacSHA256", digits: 8, period: 60 },
      "AbCdEfGhIjKlMnOpQrSt",
      { digest: "sha256", digits: 8, period: 60 },
    ],
    ["base32", "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", { secretEncoding: "BASE32" }, "12345678901234567890", {}],
  ])("the authenticator app of %s goes on working", async (name, value, data, key, parameters) => {
    const credentialData = JSON.stringify({ subType: "totp", digits: 6, period: 30, algorithm: "HmacSHA1", ...data });
    await bring([
      keycloakUser(name, {
        credentials: [keycloakPassword(), { type: "otp", secretData: JSON.stringify({ value }), credentialData }],
      }),
    ]);
    await bring([keycloakUser(name, { credentials: undefined })]);
    const browser = new Browser();
    const refused = await browser.submit(await browser.signIn(realm.issuer, name), {
      totp_code: codeForKey("other", parameters),
    });
    expect(refused.url.pathname).not.toBe("/account");
    expect((await browser.submit(refused, { totp_code: codeForKey(key, parameters) })).url.pathname).toBe("/account");
  });

  test("a passkey comes over once its RP ID is the realm's", async () => {
    const rpId = new URL(realm.issuer).hostname;
    const passkey = Object.assign(new Passkey(), { rpId, userHandle: Buffer.from("kc-keyed").toString("base64url") });
    const credentialData = JSON.stringify({
      credentialId: passkey.id.toString("base64"),
      credentialPublicKey: Buffer.from(passkey.publicKey).toString("base64url"),
      counter: 0,
    });
    const users = [keycloakUser("keyed", { credentials: [{ type: "webauthn-passwordless", credentialData }] })];
    expect((await bring(users)).remarks).toContain("does not name the RP ID");
    expect((await bring(users, { webAuthnPolicyPasswordlessRpId: "old.example.test" })).remarks).toContain(
      "Its RP ID is old.example.test",
    );
    expect((await signInWithPasskey(realm.issuer, passkey)).url.pathname).toBe("/login");
    await bring(users, {}, { rpId });
    await bring(users);
    expect((await signInWithPasskey(realm.issuer, passkey)).url.pathname).toBe("/account");
  });

  test("a provider comes with its secret, and its users with their links", async ({ onTestFinished }) => {
    const upstream = await startOidcUpstream();
    onTestFinished(() => upstream.stop());
    const config = { issuer: upstream.origin, clientId: "gjallar", clientSecret: UPSTREAM_SECRET };
    const { remarks } = await bring(
      [keycloakUser("linked", { federatedIdentities: [{ identityProvider: "Corp", userId: "p-1" }] })],
      {
        identityProviders: [
          { alias: "Corp", providerId: "oidc", config },
          { alias: "bird", providerId: "twitter" },
        ],
      },
    );
    expect(remarks).toContain("bird: There is no preset for twitter.");
    upstream.redirectUris.push(/must be told our address.*: (http\S+)/.exec(remarks)[1]);
    upstream.people["p-1"] = { email: "elsewhere@example.test" };
    const { browser } = await signInThrough(realm, "corp", "p-1");
    expect((await (await realm.app("web")).signIn({}, { browser })).claims.sub).toBe("kc-linked");
  });

  test("a client without its secret takes no mask for one, and a SAML client is reported", async () => {
    const clients = [
      { clientId: "masked", secret: "**********", serviceAccountsEnabled: true },
      { clientId: "sp", protocol: "saml" },
    ];
    const { remarks } = await bring([], { clients });
    expect(remarks).toMatch(/masked: The export has no secret for it.*\nsp: Apps connect by OpenID Connect/);
    const reply = await (await realm.app("masked")).post(
      "token",
      { grant_type: "client_credentials", client_id: "masked", client_secret: "**********" },
      {},
    );
    expect(reply.error).toBe("invalid_client");
  });

  test("of several realms, one must be named", async () => {
    const realms = ["master", "one", "two"].map((name) => ({ realm: name, users: [keycloakUser(`of-${name}`)] }));
    await expect(importInto(realm, "keycloak", [realms])).rejects.toThrow(
      "Name one of the export's realms: master, one, two.",
    );
    expect((await importInto(realm, "keycloak", [realms], { from: "two" })).remarks).toContain(
      "one: The export has other realms too",
    );
    expect(await realm.query("select id from users where id like 'kc-of-%'")).toEqual([{ id: "kc-of-two" }]);
  });

  test("a file that is cut off or is something else changes nothing", async () => {
    const before = await realm.dump();
    await expect(importInto(realm, "keycloak", [JSON.stringify(keycloakRealm()).slice(0, -30)])).rejects.toThrow(
      "cut off",
    );
    await expect(importInto(realm, "keycloak", [{ name: "a package" }])).rejects.toThrow("not a Keycloak realm export");
    expect(await realm.dump()).toBe(before);
  });
});
