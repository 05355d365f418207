import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakPassword, keycloakRealm, keycloakUser } from "@/lib/testing/exports";
import { importInto, landingOf } from "@/lib/testing/import";
import { CALLBACK, SECRET } from "@/lib/testing/manifest";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";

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
