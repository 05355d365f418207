import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { addPasskey, signInWithPasskey } from "@/lib/testing/factors";
import { inboxOf, linkIn, mailTo, newestTo, subjectsTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { newAddress, newSlug } from "@/lib/testing/realm";
import { createSignUpRealm } from "@/lib/testing/sign-up";

useDeployment();

let realm, openSignUp, post, register, tokenFor, confirm, accountOf, lastReason;
beforeAll(async () => {
  ({ realm, openSignUp, post, register, tokenFor, confirm, accountOf, lastReason } = await createSignUpRealm());
});
beforeEach(() => openSignUp());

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
