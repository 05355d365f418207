import { beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { log } from "@/lib/platform/log";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug } from "@/lib/realms/registry";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { addPasskey, signInWithPasskey } from "@/lib/testing/factors";
import { inboxOf, linkIn, mailTo, newestTo, subjectsTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { solvedCaptcha, TURNSTILE_KEYS } from "@/lib/testing/turnstile";
import { captchaProblem } from "./captcha";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});
beforeEach(() => {
  const { selfRegistration, captcha, registrationFields } = DEFAULT_SETTINGS;
  return realm.set({ selfRegistration: { ...selfRegistration, enabled: true }, captcha, registrationFields });
});

const newAddress = (domain = "example.test") => `${newSlug()}@${domain}`;
const post = (path, body) => new Browser().json(`${realm.issuer}/api/account/${path}`, body);
const register = (email, more = {}) => post("register", { Email: email, Password: PASSWORD, ...more });
const tokenFor = async (email) => new URL(linkIn(await newestTo(email))).searchParams.get("token");
const confirm = async (email) => post("register/verify-email", { Token: await tokenFor(email) });
const accountOf = async (email) => (await realm.change(`GET /users?q=${email}`)).items[0];
const lastReason = async () => (await realm.events("registration.refused"))[0]?.metadata.reason;
const forgetLimits = () => realm.query("delete from rate_limits");

test("signing up makes nothing until the link is used, then joins the default groups and returns to the app", async () => {
  await realm.set({
    selfRegistration: {
      defaultGroups: ["sales"],
      termsOfServiceUrl: "https://example.test/terms",
      privacyPolicyUrl: "https://example.test/privacy",
    },
  });
  const [web, browser, email] = [await realm.app("web"), new Browser(), newAddress()];
  const request = await web.request({ scope: "openid email profile groups" });
  const form = await browser.follow(await browser.open(request.url), "Register");
  expect(form.html).toMatch(/example.test\/terms.*example.test\/privacy/s);
  const refused = await browser.submit(form, { email, password: PASSWORD, firstName: "Zoë" });
  expect([refused.text.includes("Accept the terms"), formOn(refused).fields.firstName]).toEqual([true, "Zoë"]);

  expect((await browser.submit(refused, { password: PASSWORD, acceptedTerms: "on" })).text).toContain(
    "Check your inbox",
  );
  const page = await browser.open(linkIn(await newestTo(email)));
  expect([await accountOf(email), (await new Browser().signIn(realm.issuer, email)).url.pathname]).toEqual([
    undefined,
    "/login",
  ]);

  const { claims } = await web.redeem({ ...request, page: await browser.submit(page) });
  expect(claims).toMatchObject({
    email,
    email_verified: true,
    given_name: "Zoë",
    preferred_username: email,
    groups: ["Sales", "Staff"],
  });
});

test("every refusal that depends on accounts, rules or bots looks like success, and sends nothing", async () => {
  await realm.set({
    selfRegistration: { allowedEmailDomains: ["@Example.TEST"] },
    registrationFields: { lastName: "Required" },
  });
  const [{ email: taken, userName }, good] = [await realm.newUser({ lastName: "L" }), newAddress("EXAMPLE.test")];
  const expected = await register(good, { LastName: "L" });
  expect(await inboxOf(good.toLowerCase())).toHaveLength(1);

  for (const [reason, email, more] of [
    ["email_taken", taken],
    ["user_name_taken", newAddress(), { UserName: userName.toUpperCase() }],
    ["domain", newAddress("sub.example.test")],
    ["domain", newAddress("example.test.evil.test")],
    ["domain", newAddress("example.test#.evil.test")],
    ["honeypot", newAddress(), { Honeypot: "x" }],
    ["missing_field", newAddress(), { LastName: " " }],
  ]) {
    const { status, body, headers } = await register(email, { LastName: "L", ...more });
    expect([status, body, headers.getSetCookie().length]).toEqual([
      expected.status,
      expected.body,
      expected.headers.getSetCookie().length,
    ]);
    expect([await lastReason(), await inboxOf(email)]).toEqual([reason, []]);
  }
});

test("while it is closed the page leads to sign-in, the info shows defaults, and a request does nothing", async () => {
  const info = async ({ issuer }) => (await http(`${issuer}/api/account/self-registration-info`)).json();
  for (const closing of [{ enabled: false }, { enabled: true, posture: "Off" }]) {
    await realm.set({
      selfRegistration: { ...closing, termsOfServiceUrl: "https://example.test/terms", requireAdminApproval: true },
    });
    const email = newAddress();
    expect([(await register(email)).status, await inboxOf(email)]).toEqual([200, []]);
    expect((await new Browser().open(`${realm.issuer}/register`)).url.pathname).toBe("/login");
    expect(await info(realm)).toEqual({
      enabled: false,
      posture: "JitOnOtp",
      requireEmailVerification: true,
      requireAdminApproval: false,
      termsOfServiceUrl: null,
      privacyPolicyUrl: null,
      captchaSiteKey: null,
    });
  }
});

test("an address can sign up once a minute and three times an hour", async () => {
  const email = newAddress();
  const counts = [];
  for (let minute = 0; minute < 4; minute++) {
    await Promise.all([register(email), register(email.toUpperCase())]);
    counts.push((await realm.query(`select from registrations where email_key = '${email}'`)).length);
    await realm.age("rate_limits", "resets_at", "61 seconds");
  }
  expect(counts).toEqual([1, 2, 3, 3]);
});

test.each([
  [{ Password: "short" }, "password"],
  [{ Email: "nobody" }, "email"],
  [{ FirstName: "a\u0007b" }, "firstName"],
  [{ UserName: "someone.else@example.test" }, "userName"],
])("input that is wrong in itself is named: %j", async (more, field) => {
  expect((await register(newAddress(), more)).body.errors).toMatchObject([{ field }]);
});

describe("the link", () => {
  test("says whether it is unknown, used or expired, and makes one account in a race", async () => {
    const [email, late] = [newAddress(), newAddress()];
    await Promise.all([register(email), register(late)]);
    const Token = await tokenFor(email);
    const replies = await Promise.all([1, 2, 3].map(() => post("register/verify-email", { Token })));
    expect(replies.map(({ body }) => body.code ?? body.status).sort()).toEqual(["active", "token_used", "token_used"]);

    await realm.age("registrations", "expires_at", "25 hours");
    expect([(await confirm(late)).body.code, (await post("register/verify-email", { Token: "x" })).body.code]).toEqual([
      "token_expired",
      "token_unknown",
    ]);
  });

  test("asks for the password again in another browser, so that a stranger's does not end up on the account", async () => {
    const [email, owner] = [newAddress(), new Browser()];
    await register(email, { Password: "the stranger knows this one" });
    const page = await owner.open(linkIn(await newestTo(email)));
    expect((await owner.submit(page)).text).toContain("too short");
    await owner.submit(page, { password: PASSWORD });

    const pathWith = async (password) => (await new Browser().signIn(realm.issuer, email, password)).url.pathname;
    expect([await pathWith("the stranger knows this one"), await pathWith(PASSWORD)]).toEqual(["/login", "/account"]);
  });

  test("asks for another user name if that is taken, which only the mailbox's owner learns", async () => {
    const [email, browser, userName] = [newAddress(), new Browser(), newSlug()];
    await browser.submit(await browser.open(`${realm.issuer}/register`), {
      email,
      password: PASSWORD,
      userName: "user1",
    });
    const page = await browser.open(linkIn(await newestTo(email)));
    expect((await browser.submit(page, { userName: "user2" })).text).toContain("Another account already uses this");
    await browser.submit(page, { userName });
    expect((await accountOf(email)).userName).toBe(userName);
  });

  test("does nothing once sign-up has closed, and blocks nobody in the meantime", async () => {
    const [first, second] = [newAddress(), newAddress()];
    await Promise.all([register(first), register(second)]);
    const { id } = await realm.newUser({ email: first });
    expect([(await confirm(first)).status, (await accountOf(first)).id]).toEqual([400, id]);
    await realm.set({ selfRegistration: { enabled: false } });
    expect([(await confirm(second)).status, await accountOf(second)]).toEqual([400, undefined]);
  });
});

test("without verification the account is there at once, and the address's real owner can take it back", async () => {
  await realm.set({ selfRegistration: { requireEmailVerification: false } });
  const [email, squatter, owner] = [newAddress(), new Browser(), new Browser()];
  await register(email);
  await squatter.signIn(realm.issuer, email);
  const passkey = await addPasskey(squatter, realm.issuer);
  for (const path of ["magic-link/request", "email-otp/request"]) await post(path, { email });
  expect([(await accountOf(email)).emailVerified, await subjectsTo(email)]).toEqual([false, ["A passkey was added"]]);

  await post("forgot-password", { email });
  await owner.submit(await owner.open(linkIn(await newestTo(email))), { password: "the owner's own phrase" });
  expect([
    (await squatter.open(`${realm.issuer}/account`)).url.pathname,
    (await signInWithPasskey(realm.issuer, passkey)).url.pathname,
  ]).toEqual(["/login", "/login"]);
});

test("with approval, a proven sign-up waits in the queue until an admin decides", async () => {
  await realm.set({ selfRegistration: { requireAdminApproval: true, defaultGroups: ["Sales"] } });
  const [welcome, unwelcome, unproven] = [newAddress(), newAddress(), newAddress()];
  await Promise.all([welcome, unwelcome, unproven].map((email) => register(email)));
  for (const email of [welcome, unwelcome]) expect((await confirm(email)).body).toEqual({ status: "pending_approval" });
  expect(
    (await mailTo("admin@example.test", new RegExp(`waiting for approval.*${realm.slug}`, "s"))).text,
  ).not.toContain(welcome);
  await forgetLimits();
  await register(welcome);
  expect([await lastReason(), (await new Browser().signIn(realm.issuer, welcome)).url.pathname]).toEqual([
    "email_taken",
    "/login",
  ]);

  const toldWith = async (UserName, Password) =>
    (await post("login", { UserName, Password })).body.detail.includes("approval");
  expect([
    await toldWith(welcome, PASSWORD),
    await toldWith(welcome, "a wrong guess"),
    await toldWith(unproven, PASSWORD),
  ]).toEqual([true, false, false]);

  const idOf = new Map((await realm.change("GET /registrations")).items.map(({ email, id }) => [email, id]));
  expect([...idOf.keys()].sort()).toEqual([welcome, unwelcome].sort());
  await realm.change(`POST /registrations/${idOf.get(welcome)}/approve`);
  await realm.change(`POST /registrations/${idOf.get(unwelcome)}/reject`);

  expect((await realm.admin(`POST /registrations/${idOf.get(unwelcome)}/approve`)).status).toBe(404);
  expect((await new Browser().signIn(realm.issuer, welcome)).url.pathname).toBe("/account");
  expect(await realm.membersOf("Sales")).toContain(welcome);
  expect([(await newestTo(welcome)).subject, (await newestTo(unwelcome)).subject]).toEqual([
    "Your account at Acme is ready",
    "Your sign-up at Acme was not approved",
  ]);
  expect(await realm.dump()).not.toContain(unwelcome);
});

describe("Turnstile", () => {
  const passes = async (token) => {
    const email = newAddress();
    expect((await register(email, { "cf-turnstile-response": token })).status).toBe(200);
    return (await inboxOf(email)).length === 1;
  };

  test("lets through a solved challenge once, and nothing else", async () => {
    await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS } });
    const token = solvedCaptcha();
    const tokens = [token, token, undefined, "made up", "outage", solvedCaptcha().padEnd(2049, "x")];
    const results = [];
    for (const each of tokens) results.push(await passes(each));
    expect(results).toEqual([true, false, false, false, false, false]);
  });

  test.each([[{ siteKey: TURNSTILE_KEYS.siteKey, secret: "wrong" }], [{}]])(
    "turns everyone away with the keys %j",
    async (keys) => {
      await realm.set({ captcha: { enabled: true, ...keys } });
      expect([await passes(solvedCaptcha()), await lastReason()]).toEqual([false, "captcha"]);
    },
  );

  test("on the page, a failed check shows the form again with its input, and the next try goes through", async () => {
    await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS } });
    const [browser, email, used] = [new Browser(), newAddress(), solvedCaptcha()];
    await passes(used);
    let page = await browser.open(`${realm.issuer}/register`);
    for (const [token, error] of [
      ["", "captcha_failed"],
      [used, "captcha_failed"],
      ["x".repeat(5000), "captcha_failed"],
      ["internal-error", "captcha_unavailable"],
      ["outage", "captcha_unavailable"],
    ]) {
      page = await browser.submit(page, {
        email,
        firstName: "Zoë",
        password: PASSWORD,
        "cf-turnstile-response": token,
      });
      expect([page.url.searchParams.get("error"), await lastReason()]).toEqual([error, "captcha"]);
      expect(page.text).toContain("The check against bots");
      expect(formOn(page).fields).toMatchObject({ email, firstName: "Zoë" });
    }
    expect(await inboxOf(email)).toEqual([]);
    const done = await browser.submit(page, { password: PASSWORD, "cf-turnstile-response": solvedCaptcha() });
    expect([done.text.includes("Check your inbox"), (await inboxOf(email)).length]).toEqual([true, 1]);
  });

  test("the log tells a wrong secret from an outage, and has nothing on a visitor's bad token", async ({
    onTestFinished,
  }) => {
    const warn = vi.spyOn(log(), "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    async function loggedFor(secret, token) {
      await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS, secret } });
      warn.mockClear();
      await captchaProblem(await openRealm(await entryForSlug(realm.slug)), token, "127.0.0.1");
      return warn.mock.calls.map(([, message]) => message.split(",")[0]);
    }
    expect(await loggedFor("mistyped", solvedCaptcha())).toEqual(["Turnstile refuses the captcha's secret key"]);
    expect(await loggedFor(TURNSTILE_KEYS.secret, "internal-error")).toEqual(["Turnstile could not check the token"]);
    expect(await loggedFor(TURNSTILE_KEYS.secret, "outage")).toEqual(["Turnstile did not answer"]);
    expect(await loggedFor(TURNSTILE_KEYS.secret, "made up")).toEqual([]);
  });

  test("has a secret that is never shown, stored in the clear or exported, and is trusted on one page alone", async () => {
    const { captcha } = await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS } });
    expect(captcha).toEqual({ enabled: true, siteKey: TURNSTILE_KEYS.siteKey, hasSecret: true });
    const plan = (secret) =>
      realm.change("POST /manifest/plan", {
        manifest: { realm: { slug: realm.slug }, settings: { captcha: { secret } } },
      });
    expect([(await plan(TURNSTILE_KEYS.secret)).changes, (await plan("another")).changes[0].lines]).toEqual([
      [],
      ["captcha.secret: replaced"],
    ]);
    expect(JSON.stringify(await realm.change("GET /manifest")) + (await realm.dump())).not.toContain(
      TURNSTILE_KEYS.secret,
    );

    const policyOf = async (path) => (await http(realm.issuer + path)).headers.get("content-security-policy");
    expect(
      [await policyOf("/register"), await policyOf("/login")].map((policy) => policy.includes("127.0.0.1")),
    ).toEqual([true, false]);
  });
});

describe("registration fields", () => {
  test("bind admins and manifests too, and leave older accounts editable", async () => {
    const older = await realm.newUser();
    await realm.set({ registrationFields: { username: "Required", firstName: "Required" } });
    const fieldsRefused = async (route, body) =>
      (await realm.admin(route, body)).body.errors?.map(({ field }) => field);

    expect(await fieldsRefused("POST /users", { email: newAddress() })).toEqual(["userName", "firstName"]);
    expect(await fieldsRefused(`PATCH /users/${older.id}`, { department: "Sales" })).toBeUndefined();
    expect(await fieldsRefused(`PATCH /users/${await realm.idOf("users", "user1")}`, { firstName: "" })).toEqual([
      "firstName",
    ]);
    const manifest = {
      realm: { slug: realm.slug },
      settings: { registrationFields: { lastName: "Required" } },
      users: [{ userName: "new", email: newAddress(), firstName: "N" }],
    };
    expect(await fieldsRefused("POST /manifest/plan", { manifest })).toEqual(["users[0].lastName"]);
  });

  test("that are off are neither shown nor taken, and an app can ask for more", async () => {
    await realm.set({ registrationFields: { username: "Off", firstName: "Off", lastName: "Off" } });
    await realm.change("POST /apps", {
      slug: "enterprise",
      settings: { registrationFields: { lastName: "Required" } },
    });
    const namesAt = async (path) =>
      Object.keys(formOn(await new Browser().open(realm.issuer + path)).fields).filter((name) => /Name$/.test(name));
    expect([await namesAt("/register"), await namesAt("/register?app=enterprise")]).toEqual([[], ["lastName"]]);
    expect((await (await http(`${realm.issuer}/api/app-info?app=enterprise`)).json()).registrationFields).toEqual({
      email: "Required",
      username: "Off",
      firstName: "Off",
      lastName: "Required",
    });

    const email = newAddress();
    await register(email, { UserName: "chosen", FirstName: "F" });
    await confirm(email);
    expect(await accountOf(email)).toMatchObject({ userName: email, firstName: null });
    expect((await realm.admin("POST /users", { email: newAddress(), userName: "chosen" })).status).toBe(400);
  });
});

describe("default groups", () => {
  test("must exist, follow a rename, and stand in the way of a deletion or a script", async () => {
    expect(
      (await realm.admin("PATCH /settings", { selfRegistration: { defaultGroups: ["Nobody"] } })).body.errors,
    ).toMatchObject([{ field: "selfRegistration.defaultGroups" }]);
    const selfRegistration = { defaultGroups: ["Newcomers"] };
    const manifest = {
      realm: { slug: realm.slug },
      settings: { selfRegistration },
      apps: [{ slug: "club", settings: { selfRegistration } }],
      groups: [{ name: "Newcomers" }],
    };
    await realm.change("POST /manifest/apply", { manifest });
    const [id, club] = [await realm.idOf("groups", "Newcomers"), await realm.idOf("apps", "club")];
    const named = async () => [
      (await realm.change("GET /settings")).selfRegistration.defaultGroups,
      (await realm.change(`GET /apps/${club}`)).settings.selfRegistration.defaultGroups,
    ];

    await realm.change(`PATCH /groups/${id}`, { name: "Members" });
    expect(await named()).toEqual([["Members"], ["Members"]]);
    expect((await realm.admin(`PATCH /groups/${id}`, { script: "(p) => true" })).status).toBe(400);
    expect((await realm.admin(`DELETE /groups/${id}`)).body.dependents).toEqual([
      "self-registration of the realm",
      "self-registration of club",
    ]);
    await realm.change(`DELETE /groups/${id}?confirm=true`);
    expect(await named()).toEqual([[], []]);
  });

  test("give nobody a way to more power than they have", async () => {
    const { userName } = await realm.newUser();
    await realm.change("POST /roles", {
      name: "Configurer",
      app: "gjallar",
      permissions: ["realm-settings:write", "app:write", "invite-code:write", "user:write"],
    });
    await realm.change("POST /groups", {
      name: "Configurers",
      boundTo: ["*"],
      roles: ["Configurer"],
      members: { users: [userName] },
    });
    const api = await sessionClient(realm.issuer, userName);
    const app = `PATCH /apps/${await realm.idOf("apps", "billing")}`;
    const selfRegistration = { defaultGroups: ["Administrators"] };
    expect([
      (await api("PATCH /settings", { selfRegistration })).body.code,
      (await api(app, { settings: { selfRegistration } })).body.code,
    ]).toEqual(["escalation", "escalation"]);

    // Nor by opening a door behind which a realm admin has put the group.
    await realm.set({ selfRegistration: { ...selfRegistration, requireAdminApproval: true } });
    const email = newAddress();
    await register(email);
    await confirm(email);
    const [{ id }] = (await realm.change(`GET /registrations?q=${email}`)).items;
    const unguarded = { selfRegistration: { requireAdminApproval: false } };
    for (const [route, body] of [
      ["PATCH /settings", unguarded],
      [app, { settings: unguarded }],
      ["POST /invite-codes", { app: "billing" }],
      [`POST /registrations/${id}/approve`],
    ]) {
      expect([route, (await api(route, body)).body.code]).toEqual([route, "escalation"]);
    }
  });
});
