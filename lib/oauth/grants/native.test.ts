import { decodeJwt } from "jose";
import * as oauth from "oauth4webapi";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { options } from "@/lib/testing/app";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf, sessionCount, userWithAuthenticator, userWithPasskey } from "@/lib/testing/factors";
import { codeIn, inboxOf, linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, BILLING, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";

useDeployment();

const GRANTS = ["urn:gjallar:otp", "urn:gjallar:magic", "urn:gjallar:passkey", "refresh_token"];
const FINGERPRINT = Array(32).fill("AB").join(":");
const ANDROID = `android:apk-key-hash:${Buffer.alloc(32, 0xab).toString("base64url")}`;

let realm, app;
beforeAll(async () => {
  const passkeys = {
    appleAppIds: ["ABCDE12345.test.example"],
    androidApps: [{ packageName: "test.example", fingerprints: [FINGERPRINT] }],
  };
  realm = await createTestRealm({
    settings: { rateLimits: AMPLE_LIMITS, nativeGrants: { enabled: true, accessTokenMinutes: 5 }, passkeys },
  });
  await realm.patch("clients", "native", { grantTypes: GRANTS });
  await realm.change("POST /clients", { clientId: "second", grantTypes: GRANTS });
  app = await realm.app("native");
});
beforeEach(() => {
  const { selfRegistration, registrationFields, signIn } = DEFAULT_SETTINGS;
  return realm.set({ selfRegistration, registrationFields, signIn });
});

const newAddress = () => `${newSlug()}@example.test`;
const call = (path, body, headers) => new Browser().json(realm.issuer + path, body, headers);
const ask = (path, email, more = {}) =>
  call(`/api/account/native/${path}`, { Email: email, ClientId: "native", ...more });
const grant = (name, params) =>
  app.post("token", { grant_type: `urn:gjallar:${name}`, client_id: "native", scope: "openid email", ...params }, {});
const redeem = async (email, more = {}) =>
  grant("otp", { username: email, otp_code: codeIn(await newestTo(email)), ...more });

async function signInByCode({ email }, more = {}) {
  await inboxOf(email);
  await ask("otp/request", email);
  return redeem(email, more);
}

async function signInByPasskey(passkey, origin) {
  const { body } = await call("/connect/passkey/begin", { client_id: "native" });
  return grant("passkey", { ceremony_id: body.ceremonyId, assertion: passkey.get(body.options, origin) });
}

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

describe("passkeys", () => {
  test("are made with a fresh token, and then sign in from iOS and Android but from no other app", async () => {
    const [user, passkey] = [await realm.newUser(), new Passkey()];
    const bearer = { authorization: `Bearer ${(await signInByCode(user)).access_token}` };
    const { body } = await call("/connect/passkey/enroll/begin", {}, bearer);
    const fields = {
      ceremonyId: body.ceremonyId,
      attestation: JSON.parse(passkey.create(body.options, ANDROID)),
      name: "Pixel",
    };
    expect([
      (await call("/connect/passkey/enroll", fields)).status,
      (await call("/connect/passkey/enroll", fields, bearer)).status,
    ]).toEqual([401, 201]);

    const origins = [ANDROID, `https://${passkey.rpId}`, `${ANDROID.slice(0, -4)}AAAA`, "https://evil.example.test"];
    const replies = await Promise.all(origins.map((origin) => signInByPasskey(passkey, origin)));
    expect(replies.map(({ id_token, error }) => error ?? decodeJwt(id_token).acr)).toEqual([
      "urn:gjallar:acr:passkey",
      "urn:gjallar:acr:passkey",
      "invalid_grant",
      "invalid_grant",
    ]);
    expect((await call("/connect/passkey/enroll/begin", {}, bearer)).body.code).toBe("recent_proof_required");
  });

  test("are not made with a token that an API gets to see, but with one refreshed for the issuer", async () => {
    const tokens = await signInByCode(await realm.newUser(), { scope: "openid billing" });
    const statusWith = async ({ access_token }) =>
      (await call("/connect/passkey/enroll/begin", {}, { authorization: `Bearer ${access_token}` })).status;
    expect([
      await statusWith(tokens),
      await statusWith(await app.refresh(tokens.refresh_token, { scope: "openid" })),
    ]).toEqual([403, 200]);
  });

  test("are not made with an old sign-in's token, or another client's", async () => {
    const user = await realm.newUser();
    const { refresh_token } = await signInByCode(user);
    await realm.age("grants", "auth_time", "11 minutes");
    const tokens = [
      await app.refresh(refresh_token),
      await (await realm.app("web")).signIn({}, { username: user.userName }),
    ];
    const replies = await Promise.all(
      tokens.map(({ access_token }) =>
        call("/connect/passkey/enroll/begin", {}, { authorization: `Bearer ${access_token}` }),
      ),
    );
    expect(replies.map(({ body }) => body.code)).toEqual(["recent_proof_required", "forbidden"]);
  });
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

describe("postures", () => {
  test.each([
    [{ enabled: false, posture: "JitOnOtp" }, [0, 0]],
    [{ enabled: true, posture: "Off" }, [0, 0]],
    [{ enabled: true, posture: "JitOnOtp" }, [1, 0]],
    [{ enabled: true, posture: "ExplicitEndpoint" }, [0, 1]],
    [{ enabled: true, posture: "InviteCode" }, [0, 0]],
  ])(
    "%j: a stranger gets this many codes by asking for one and by registering, and a user can sign in",
    async (selfRegistration, expected) => {
      await realm.set({ selfRegistration });
      const [first, second, user] = [newAddress(), newAddress(), await realm.newUser()];
      const replies = await Promise.all([
        ask("otp/request", first),
        ask("register", second),
        ask("otp/request", user.email),
        ask("register", user.email),
      ]);
      expect(new Set(replies.map(({ status, body }) => JSON.stringify([status, body]))).size).toBe(1);
      expect([(await inboxOf(first)).length, (await inboxOf(second)).length]).toEqual(expected);
      expect([(await inboxOf(user.email)).length, (await redeem(user.email)).status]).toEqual([1, 200]);
    },
  );

  test("the code makes a passwordless, verified account in the app's groups, and required fields are asked of everyone", async () => {
    await realm.change("POST /apps", {
      slug: "club",
      settings: {
        selfRegistration: { enabled: true, defaultGroups: ["Sales"] },
        registrationFields: { firstName: "Required" },
      },
    });
    await realm.patch("clients", "second", { apps: ["club"] });
    const email = newAddress();
    for (const address of [email, "user1@example.test"])
      expect((await ask("otp/request", address, { ClientId: "second" })).body.errors).toMatchObject([
        { field: "firstName" },
      ]);

    await ask("otp/request", email, { ClientId: "second", FirstName: "F" });
    expect((await realm.change(`GET /users?q=${email}`)).items).toEqual([]);
    const { sub } = decodeJwt((await redeem(email, { client_id: "second" })).id_token);
    expect(await realm.change(`GET /users/${sub}`)).toMatchObject({
      email,
      emailVerified: true,
      firstName: "F",
      hasPassword: false,
      groups: ["Sales", "Staff"],
    });
    expect(await eventsOf(realm, "registration.completed", { id: sub })).toMatchObject([{ metadata: { app: "club" } }]);
  });

  test("the domain list and the approval queue hold for native sign-ups too", async () => {
    await realm.set({
      selfRegistration: { enabled: true, requireAdminApproval: true, allowedEmailDomains: ["example.test"] },
    });
    const [email, outsider] = [newAddress(), `${newSlug()}@other.test`];
    await Promise.all([ask("otp/request", email), ask("otp/request", outsider)]);
    expect([await inboxOf(outsider), (await redeem(email)).error_code]).toEqual([[], "approval_pending"]);
    expect((await realm.change("GET /registrations")).items).toMatchObject([
      { email, isVerified: true, app: "billing" },
    ]);
  });
});

describe("invite codes", () => {
  beforeEach(() => realm.set({ selfRegistration: { enabled: true, posture: "InviteCode" } }));
  const mint = async (more = {}) => (await realm.change("POST /invite-codes", { app: "billing", ...more })).codes[0];

  async function getsCode(InviteCode, email = newAddress()) {
    await ask("otp/request", email, { InviteCode });
    return (await inboxOf(email)).length > 0;
  }

  test("one lets in one person, also when two have begun with it", async () => {
    const [code, emails] = [await mint(), [newAddress(), newAddress()]];
    for (const email of emails) expect(await getsCode(code.toUpperCase(), email)).toBe(true);
    expect((await Promise.all(emails.map((email) => redeem(email)))).map(({ status }) => status).sort()).toEqual([
      200, 400,
    ]);
    expect([await getsCode(code), (await realm.dump()).includes(code)]).toEqual([false, false]);
    expect((await realm.change("GET /invite-codes?state=used")).items).toMatchObject([
      { hint: code.slice(0, 4), app: "billing" },
    ]);
  });

  test("one is good for its app, its address and its time, until it is revoked", async () => {
    await realm.change("POST /apps", { slug: "elsewhere" });
    const email = newAddress();
    const [foreign, bound, revoked, brief] = [
      await mint({ app: "elsewhere" }),
      await mint({ boundEmail: email.toUpperCase() }),
      await mint(),
      await mint({ expiresInDays: 1 }),
    ];
    await realm.change(
      `DELETE /invite-codes/${(await realm.change(`GET /invite-codes?q=${revoked.slice(0, 4)}`)).items[0].id}`,
    );
    await realm.age("invite_codes", "expires_at", "25 hours");
    expect(await Promise.all([foreign, bound, revoked, brief, "made-up"].map((code) => getsCode(code)))).toEqual(
      Array(5).fill(false),
    );
    expect(await getsCode(bound, email)).toBe(true);
  });

  test("the web form takes one too, from its link", async () => {
    const { codes, registerUrl } = await realm.change("POST /invite-codes", { app: "billing" });
    const [browser, invited, uninvited] = [new Browser(), newAddress(), newAddress()];
    const page = await browser.open(registerUrl + codes[0]);
    expect(formOn(page).fields.inviteCode).toBe(codes[0]);
    await browser.submit(page, { email: uninvited, password: PASSWORD, inviteCode: "" });
    await browser.submit(page, { email: invited, password: PASSWORD });
    expect([
      await inboxOf(uninvited),
      (await browser.submit(await browser.open(linkIn(await newestTo(invited))))).url.pathname,
    ]).toEqual([[], "/account"]);
  });

  test("one gives its own app's groups, never the realm's, wherever it is typed", async () => {
    await realm.set({ selfRegistration: { defaultGroups: ["Administrators"] } });
    await realm.change("POST /apps", { slug: "modest", settings: { selfRegistration: { defaultGroups: ["Sales"] } } });
    const [inviteCode, email, native] = [await mint({ app: "modest" }), newAddress(), newAddress()];
    await call("/api/account/native/otp/request", { email: native, inviteCode });
    await call("/api/account/register", { email, inviteCode, password: PASSWORD });
    await call("/api/account/register/verify-email", {
      token: new URL(linkIn(await newestTo(email))).searchParams.get("token"),
    });
    expect([
      await inboxOf(native),
      (await realm.change(`GET /users/${await realm.idOf("users", email)}`)).groups,
    ]).toEqual([[], ["Sales", "Staff"]]);
  });

  test("a backend mints them for its own app alone", async () => {
    const other = await realm.change("POST /apps", { slug: "another" });
    await realm.change("POST /scopes", { name: "invite:write", app: "billing" });
    await realm.patch("clients", "worker", { scopes: ["invite:write", "billing", "shipping"] });
    const mintWith = async (scope, appId, { issuer } = realm) => {
      const { access_token } = await (await realm.app("worker")).machineToken({ scope });
      return new Browser().json(
        `${issuer}/api/app/${appId}/invite-codes`,
        { Count: 3, BoundEmail: null, ExpiresInDays: 7 },
        { authorization: `Bearer ${access_token}` },
      );
    };
    const id = await realm.idOf("apps", "billing");
    const { codes } = (await mintWith("invite:write", id)).body;
    expect([codes.length, await getsCode(codes[2])]).toEqual([3, true]);

    const refused = [
      mintWith("invite:write", other.id),
      mintWith("billing", id),
      mintWith("invite:write shipping", id),
      mintWith("invite:write", "billing", await createTestRealm()),
    ];
    expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([403, 403, 403, 401]);
    expect((await http(`${realm.issuer}/api/app/${id}/invite-codes`, { method: "POST" })).status).toBe(401);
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
