// biome-ignore-all lint/suspicious/noTemplateCurlyInString: These are Keycloak's placeholders.
import { beforeAll, describe, expect, test } from "vitest";
import { secretDigest } from "@/lib/oauth/clients/client";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { importInto, landingOf, runUpload, uploadTo } from "@/lib/testing/import";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { realSecret } from "./schema";
import { filled, filledUser } from "./variables";

useDeployment();

const variables = { HOST: "shop.test", TRICKY: "$& ${HOST}", EMPTY: "", GJALLAR_SECRET: "root", DATABASE_URL: "db" };

test.each([
  ["https://${HOST}/cb", "https://shop.test/cb"],
  ["${env.HOST} ${env:HOST} $(env:HOST) $(HOST)", "shop.test shop.test shop.test shop.test"],
  ["${HOST:other}", "shop.test"],
  ["${URL:http://localhost:1}/cb", "http://localhost:1/cb"],
  ["${A:-one} $(env:A:-two) ${env:A:-three} ${A:-1} ${EMPTY:four}", "one two three -1 four"],
  ["${A:${B:two}}", "two"],
  ["$(env:A:-$(env:HOST))", "shop.test"],
  ["${TRICKY}", "$& ${HOST}"],
  ["$5 (net) $argon2id$v=19", "$5 (net) $argon2id$v=19"],
  ...["${A}", "x${A:${B}}", "${vault.key}", "$(file:UTF-8:/etc/hostname)", "${file:UTF-8:key}", "${constructor}"].map(
    (text) => [text, undefined],
  ),
  ["${A:${B:${HOST}}}", undefined],
  ["${GJALLAR_SECRET}", undefined],
  ["$(env:DATABASE_URL)", undefined],
])("%s is %s", (text, expected) => {
  expect(filled(text, ["displayName"], { variables, remarks: [] })).toBe(expected);
});

test("what an exported user may have typed is never filled", () => {
  const typed = { firstName: "${HOST}", email: "${A:ceo@shop.test}", attributes: { note: ["$(env:HOST)", "kept"] } };
  const user = { username: "u", createdTimestamp: 1, credentials: [{ value: "${HOST}" }], ...typed };
  expect(filledUser(user, { variables, remarks: [] })).toEqual({
    ...{ username: "u", createdTimestamp: 1, credentials: [{ value: "shop.test" }], attributes: { note: ["kept"] } },
  });
});

test.each([
  ["Zx7$(kq9)Lm2", "Zx7$(kq9)Lm2"],
  ["Zx7$(kq9:-a)Lm2", "Zx7$(kq9:-a)Lm2"],
  ["${A:Zx7$(kq9)Lm2}", "Zx7$(kq9)Lm2"],
  ["Zx7$(HOST)", "Zx7shop.test"],
  ...["Zx7${kq9}Lm2", "Zx7$(env:A)", "Zx7$(file:UTF-8:key)", "$(A)", "$(HOST)$(A)"].map((text) => [text, undefined]),
])("the secret %s is %s, and no part of it is reported", (text, expected) => {
  const remarks = [];
  expect(realSecret(filled(text, ["clients", "secret"], { variables, remarks }))).toBe(expected);
  expect(JSON.stringify(remarks)).not.toMatch(/Zx7|kq9|Lm2/);
});

const EXPORT = {
  realm: "${REALM_NAME}",
  accessTokenLifespan: "${LIFESPAN:420}",
  roles: { realm: [{ name: "${ROLE}", description: "${role_own}" }] },
  groups: [{ name: "$(env:TEAM)", realmRoles: ["${ROLE}"] }],
  clients: [
    { clientId: "by-variable", secret: "$(env:PATH)", enabled: "${IS_ON}", name: "${client_own}" },
    { clientId: "by-default", secret: "${KEY:default-key-0123456789}", redirectUris: ["${URL:https://a.test}/cb"] },
    { clientId: "${APP}", publicClient: true },
  ],
  identityProviders: [
    { alias: "staff", providerId: "google", config: { clientId: "id", clientSecret: "s", hostedDomain: "${DOMAIN}" } },
  ],
  users: [
    { username: "chief", enabled: true, credentials: [{ type: "password", value: "$(env:CHIEFS)" }] },
    { username: "${WHO}", enabled: true, groups: ["/$(env:TEAM)"], credentials: [{ value: "${CHIEFS}" }] },
  ],
};

describe("an export with placeholders", () => {
  let [realm, report] = [];
  beforeAll(async () => {
    realm = await createTestRealm();
    ({ report } = await runUpload(realm, await uploadTo(realm, "keycloak", JSON.stringify(EXPORT)), { dryRun: false }));
  });
  const client = async (id) => (await realm.query(`select * from clients where client_id = '${id}'`))[0];
  const digestOf = async (secret) => secretDigest(await realmBySlug(realm.slug), secret);

  test("as an upload gets the defaults, and nothing of the server's environment", async () => {
    expect(await client("by-default")).toMatchObject({
      ...{ secret_digest: await digestOf("default-key-0123456789"), access_token_seconds: 420 },
      redirect_uris: ["https://a.test/cb"],
    });
    const { secret_digest, is_active } = await client("by-variable");
    expect([await digestOf("$(env:PATH)"), await digestOf(process.env.PATH), null]).not.toContain(secret_digest);
    expect([is_active, await landingOf(realm, "chief", "$(env:CHIEFS)")]).toEqual([false, "/login"]);
    expect(await realm.query("select from login_providers")).toHaveLength(0);
    const { imports: _, import_marks: __, ...tables } = JSON.parse(await realm.dump());
    expect(JSON.stringify(tables)).not.toMatch(/\$[{(]/);
  });

  test("names each variable that is missing, and neither a default nor Keycloak's own texts", () => {
    const { examples } = report.remarks.find(({ reason }) => reason.includes("no default"));
    for (const name of ["ROLE", "TEAM", "PATH", "IS_ON", "APP", "DOMAIN"])
      expect(examples.join()).toContain(`${name} in`);
    expect(JSON.stringify(report)).toMatch(/CHIEFS in/);
    expect(JSON.stringify(report)).toMatch(/WHO in/);
    expect(JSON.stringify(report)).not.toMatch(/default-key|_own/);
  });

  test("takes away a placeholder that an earlier release made the secret", async () => {
    const taken = await digestOf("$(env:PATH)");
    await realm.query(`update clients set secret_digest = '${taken}' where client_id = 'by-variable'`);
    await importInto(realm, "keycloak", [EXPORT]);
    expect([taken, null]).not.toContain((await client("by-variable")).secret_digest);
  });

  test("keeps a secret that only looks as if it had one", async () => {
    const secret = "Zx7$(kq9)Lm2pQ8vv";
    for (const _ of [1, 2])
      await importInto(realm, "keycloak", [{ realm: "odd", clients: [{ clientId: "odd", secret }] }]);
    expect((await client("odd")).secret_digest).toBe(await digestOf(secret));
  });

  test("is completed by a later import with the variables", async () => {
    const { remarks } = await importInto(realm, "keycloak", [EXPORT], {
      variables: {
        ...{ REALM_NAME: "shop", ROLE: "packer", TEAM: "Dock", APP: "kiosk", IS_ON: "true", WHO: "deputy" },
        ...{ PATH: "from-the-variable-0123", CHIEFS: PASSWORD, DOMAIN: "shop.test" },
      },
    });
    expect(remarks).not.toMatch(new RegExp(`no default|from-the-variable|${PASSWORD}`));
    expect(await client("by-variable")).toMatchObject({
      secret_digest: await digestOf("from-the-variable-0123"),
      is_active: true,
    });
    expect([await landingOf(realm, "chief"), await landingOf(realm, "deputy")]).toEqual(["/account", "/account"]);
    expect([await realm.membersOf("Dock"), (await client("kiosk")).secret_digest]).toEqual([["deputy"], null]);
  });
});
