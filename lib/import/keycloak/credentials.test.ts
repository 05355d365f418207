import { randomBytes } from "node:crypto";
import { hashRaw } from "@node-rs/argon2";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakPassword, keycloakUser } from "@/lib/testing/exports";
import { signInWithPasskey } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { importInto, landingOf } from "@/lib/testing/import";
import { PASSWORD } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm } from "@/lib/testing/realm";
import { codeForKey } from "@/lib/testing/totp";
import { startOidcUpstream, UPSTREAM_SECRET } from "@/lib/testing/upstreams";

useDeployment();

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
});
