import { decodeJwt } from "jose";
import * as oauth from "oauth4webapi";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { options } from "@/lib/testing/app";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf, sessionCount, userWithAuthenticator, userWithPasskey } from "@/lib/testing/factors";
import { codeIn, linkIn, newestTo } from "@/lib/testing/mail";
import { BILLING, SECRET } from "@/lib/testing/manifest";
import { ANDROID, createNativeRealm, GRANTS } from "@/lib/testing/native-app";
import { newOrganization } from "@/lib/testing/organizations";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm, newAddress, sessionClient } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";

useDeployment();

let realm, app, resetSettings, call, ask, grant, redeem, signInByCode;
beforeAll(async () => {
  ({ realm, app, resetSettings, call, ask, grant, redeem, signInByCode } = await createNativeRealm());
});
beforeEach(() => resetSettings());

test("a mailed code gives tokens that a standard client accepts, with the native lifetimes and no cookie", async () => {
  const { id, email } = await realm.newUser();
  await ask("otp/request", email);
  const params = {
    username: email,
    otp_code: codeIn(await newestTo(email)),
    scope: "openid email billing offline_access",
  };
  const response = await oauth.genericTokenEndpointRequest(
    app.server,
    app.client,
    oauth.None(),
    "urn:gjallar:otp",
    params,
    options,
  );
  const tokens = await oauth.processGenericTokenEndpointResponse(app.server, app.client, response);

  expect([
    response.headers.get("set-cookie"),
    tokens.expires_in,
    (await app.verify(tokens.access_token, BILLING)).sub,
  ]).toEqual([null, 300, id]);
  expect(app.server.grant_types_supported).toEqual(expect.arrayContaining([...GRANTS, "urn:gjallar:mfa"]));
  expect(await grant("otp", params)).toMatchObject({ error: "invalid_grant", error_code: "wrong_code" });

  const renewed = await app.refresh(tokens.refresh_token);
  const [{ days }] = await realm.query(
    "select round(extract(epoch from max(expires_at) - now()) / 86400)::int as days from refresh_tokens",
  );
  expect([renewed.expires_in, days, await sessionCount(realm, { id })]).toEqual([300, 14, 1]);
  await app.revoke(renewed.refresh_token);
  expect(await sessionCount(realm, { id })).toBe(0);
});

test("a refused request spends no code", async () => {
  const { email } = await realm.newUser();
  await ask("otp/request", email);
  expect((await redeem(email, { scope: "gjallar.admin" })).error).toBe("invalid_scope");
  expect((await redeem(email, { client_id: "web", client_secret: SECRET })).error).toBe("unauthorized_client");
  expect((await redeem(email)).status).toBe(200);
});

test("a magic link leads to the path that the app claims, works once, and no other link passes for one", async () => {
  const { email } = await realm.newUser();
  const tokenAfter = async (request) => request.then(async () => new URL(linkIn(await newestTo(email))));
  const link = await tokenAfter(ask("magic-link/request", email));
  const magic_token = link.searchParams.get("token");
  expect([
    link.pathname,
    (await grant("magic", { magic_token })).status,
    (await grant("magic", { magic_token })).error,
  ]).toEqual(["/app-link", 200, "invalid_grant"]);

  const reset = await tokenAfter(call("/api/account/forgot-password", { email }));
  expect((await grant("magic", { magic_token: reset.searchParams.get("token") })).error).toBe("invalid_grant");
});

test("they are off by default, absent from discovery, and an app can turn them on for itself", async () => {
  const other = await createTestRealm();
  await other.patch("clients", "native", { grantTypes: GRANTS });
  await other.change("POST /clients", { clientId: "appless", grantTypes: GRANTS });
  const client = await other.app("native");
  const errorOf = async (client_id) =>
    (await client.post("token", { grant_type: GRANTS[0], client_id, username: "a@example.test", otp_code: "1" }, {}))
      .error;
  expect([client.server.grant_types_supported.includes(GRANTS[0]), await errorOf("native")]).toEqual([
    false,
    "unsupported_grant_type",
  ]);
  expect(
    (await new Browser().json(`${other.issuer}/api/account/native/otp/request`, { email: newAddress() })).status,
  ).toBe(403);

  await other.patch("apps", "billing", { settings: { nativeGrants: { enabled: true } } });
  expect([await errorOf("native"), await errorOf("appless")]).toEqual(["invalid_grant", "unsupported_grant_type"]);
});

test("only a realm admin manages a client that sees users' codes", async () => {
  const { userName } = await realm.newUser();
  await realm.change("POST /roles", { name: "Integrator", app: "gjallar", permissions: ["oauth-client:write"] });
  await realm.change("POST /groups", {
    name: "Integrators",
    boundTo: ["*"],
    roles: ["Integrator"],
    members: { users: [userName] },
  });
  expect(
    (await (await sessionClient(realm.issuer, userName))("POST /clients", { clientId: "mine", grantTypes: GRANTS }))
      .body.code,
  ).toBe("escalation");
});

describe("a missing second factor", () => {
  test("gives mfa_required and no session, and the same client continues with a code", async () => {
    const user = await userWithAuthenticator(realm);
    const { mfa_token, ...held } = await signInByCode(user);
    expect(held).toMatchObject({
      status: 400,
      error: "mfa_required",
      mfa_step: "verify",
      mfa_methods: ["totp", "recovery_code"],
    });
    expect([held.access_token, await sessionCount(realm, user)]).toEqual([undefined, 1]);

    const totp_code = await user.nextCode();
    const inBrowser = await call("/api/account/verify", { totp_code }, { cookie: `gjallar.challenge=${mfa_token}` });
    expect([inBrowser.status, (await grant("mfa", { mfa_token, totp_code, client_id: "second" })).error_code]).toEqual([
      401,
      "expired",
    ]);
    expect((await grant("mfa", { mfa_token, totp_code: "nope" })).error_code).toBe("wrong_code");
    expect(decodeJwt((await grant("mfa", { mfa_token, totp_code })).id_token)).toMatchObject({
      sub: user.id,
      acr: "urn:gjallar:acr:multi-factor",
    });
    expect((await grant("mfa", { mfa_token, recovery_code: user.recoveryCodes[0] })).error_code).toBe("expired");
  });

  test("that acr_values asks for can be a passkey", async () => {
    const user = await userWithPasskey(realm);
    const acr_values = "urn:gjallar:acr:multi-factor";
    const { mfa_token, passkey } = await signInByCode(user, { acr_values });
    const tokens = await grant("mfa", {
      mfa_token,
      acr_values,
      ceremony_id: passkey.ceremonyId,
      assertion: user.passkey.get(passkey.options, ANDROID),
    });
    expect(decodeJwt(tokens.id_token).acr).toBe("urn:gjallar:acr:passkey");
  });

  test.each([
    [
      "an authenticator app",
      ({ totp }) => ({ totp_setup: totp.setup, totp_code: totpCode(new URL(totp.uri).searchParams.get("secret")) }),
    ],
    [
      "a passkey",
      ({ passkey }) => ({
        ceremony_id: passkey.ceremonyId,
        attestation: new Passkey().create(passkey.options, ANDROID),
      }),
    ],
  ])("that the realm requires is set up on the way, as %s", async (_, answer) => {
    await realm.set({ signIn: { require: "mfa" } });
    const held = await signInByCode(await realm.newUser());
    expect(held).toMatchObject({ mfa_step: "enroll", mfa_methods: ["passkey", "totp"] });
    const tokens = await grant("mfa", { mfa_token: held.mfa_token, ...answer(held) });
    expect([decodeJwt(tokens.access_token).amr.includes("mfa"), tokens.recovery_codes.length]).toEqual([true, 10]);
  });
});

test("a sign-in that is refused after the proof is logged as that, and makes no device known", async () => {
  const [user, firm] = [await realm.newUser(), await newOrganization(realm, { boss: "owner" })];
  expect((await signInByCode(user, { organization: firm.slug })).error_code).toBe("not_a_member");
  expect(await eventsOf(realm, "auth.signin_attempt", user)).toMatchObject([
    { metadata: { outcome: "refused_for_app" } },
  ]);
  expect(await eventsOf(realm, "session.created", user)).toEqual([]);
  expect((await realm.change(`GET /risk/decisions?user=${user.id}`)).items).toMatchObject([{ isAdmitted: false }]);
  expect((await realm.change(`GET /users/${user.id}`)).lastSignInAt).toBeNull();

  await firm.add(user);
  expect((await signInByCode(user, { organization: firm.slug })).status).toBe(200);
  expect((await realm.change(`GET /risk/decisions?user=${user.id}`)).items[0].isAdmitted).toBe(true);
});
