import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser, formOn } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import {
  ageSessions,
  eventsOf,
  sessionCount,
  signedInUser,
  userWithAuthenticator,
  userWithPasskey,
} from "@/lib/testing/factors";
import { inboxOf, linkIn, newestTo, subjectsTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();

const NEW_PASSWORD = "another long phrase 12";
const OFFLINE = { scope: "openid offline_access" };

let realm, web;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
  web = await realm.app("web");
});

const read = ({ id }, inRealm = realm) => inRealm.change(`GET /users/${id}`);
const stillRefreshes = ({ refresh_token }, app = web) =>
  app.refresh(refresh_token).then(
    () => true,
    () => false,
  );

test("no form works without the session, from another site, or with another session's proof", async () => {
  const [user, other] = [await signedInUser(realm), await signedInUser(realm)];
  const [page, firstName] = [await user.account(), "Forged"];
  await new Browser().send(page, "profile", { firstName });
  await user.browser.send(page, "profile", { firstName, proof: formOn(await other.account()).fields.proof });
  const sibling = { origin: realm.issuer.replace("//", "//evil.") };
  expect((await user.browser.json(`${realm.issuer}/api/account/profile`, { firstName }, sibling)).status).toBe(403);
  expect((await read(user)).firstName).toBeNull();
  expect((await user.browser.json(`${realm.issuer}/api/account/nothing`)).status).toBe(404);
});

describe("the profile", () => {
  test("takes names and nothing else, keeps what was typed when it refuses, and moves the user between groups", async () => {
    const [user, lastName] = [await signedInUser(realm), newSlug()];
    await realm.set({ profile: { allowUserNameChange: true } });
    await realm.change("POST /groups", { name: "Namesakes", script: `(p) => p.LastName === "${lastName}"` });
    const refused = await user.browser.send(await user.account(), "profile", { userName: "USER1", lastName });
    expect([
      refused.text.includes("Another account already uses this"),
      formOn(refused, "profile").fields.lastName,
    ]).toEqual([true, lastName]);
    expect((await user.browser.send(refused, "profile", { userName: "ceo@example.test" })).text).toContain(
      "only if it is your own",
    );

    await user.browser.send(refused, "profile", {
      userName: user.userName,
      department: "Board",
      isActive: "false",
      email: "x@example.test",
    });
    expect(await read(user)).toMatchObject({ lastName, department: null, email: user.email, groups: ["Namesakes"] });
  });

  test("waits for an admin where the realm wants that, who decides on exactly what they saw", async () => {
    const strict = await createTestRealm({ settings: { profile: { requireApproval: true } } });
    const user = await signedInUser(strict);
    const edit = async (values) => {
      expect((await user.browser.send(await user.account(), "profile", values)).text).toContain("Waiting for approval");
      return (await strict.change("GET /profile-changes")).items[0];
    };
    const seen = await edit({ firstName: "Harmless" });
    const later = await edit({ lastName: "Later" });
    expect(later.changes).toEqual(
      expect.arrayContaining([
        { field: "firstName", from: null, to: "Harmless" },
        { field: "lastName", from: null, to: "Later" },
      ]),
    );
    expect([
      (await strict.admin(`POST /profile-changes/${seen.id}/approve`)).status,
      (await read(user, strict)).firstName,
    ]).toEqual([404, null]);

    await strict.change(`POST /profile-changes/${later.id}/approve`);
    await strict.change(`POST /profile-changes/${(await edit({ firstName: "Refused" })).id}/reject`);
    await edit({ firstName: "Withdrawn" });
    await user.browser.send(await user.account(), "profile/withdraw");
    expect([(await read(user, strict)).displayName, (await strict.change("GET /profile-changes")).items]).toEqual([
      "Harmless Later",
      [],
    ]);
    expect(await subjectsTo(user.email)).toEqual([
      "Your profile change was approved",
      "Your profile change was rejected",
    ]);

    const email = `${newSlug()}@example.test`;
    await user.browser.json(`${strict.issuer}/api/account/email/change`, { email });
    await user.browser.submit(await user.browser.open(linkIn(await newestTo(email))));
    expect((await read(user, strict)).email).toBe(user.email);
    await strict.change(`POST /profile-changes/${(await strict.change("GET /profile-changes")).items[0].id}/approve`);
    expect(await read(user, strict)).toMatchObject({ email, emailVerified: true });
  });
});

describe("the email address", () => {
  test("changes when the new one is proven, frees the old one, and tells it", async () => {
    const [old, email] = [`${newSlug()}@example.test`, `${newSlug()}@example.test`];
    const user = await signedInUser(realm, { userName: old, email: old });
    await user.browser.submit(await user.browser.open(`${realm.issuer}/account/email`), { email });
    expect((await read(user)).email).toBe(old);

    await new Browser().submit(await new Browser().open(linkIn(await newestTo(email))));
    expect(await read(user)).toMatchObject({ email, userName: email, emailVerified: true });
    expect(await subjectsTo(old)).toEqual(["Your email address was changed"]);
  });

  test("is not changed with the password alone by someone who has a passkey", async () => {
    const browser = new Browser();
    await browser.signIn(realm.issuer, (await userWithPasskey(realm)).userName);
    expect(
      (await browser.json(`${realm.issuer}/api/account/email/change`, { email: "new@example.test" })).body.code,
    ).toBe("recent_proof_required");
  });

  test("stays when the owner signs out everywhere before a thief's link is used", async () => {
    const [user, email] = [await signedInUser(realm), `${newSlug()}@example.test`];
    await user.browser.json(`${realm.issuer}/api/account/email/change`, { email });
    const page = await new Browser().open(linkIn(await newestTo(email)));
    await user.browser.send(await user.account(), "session/revoke-all");
    expect([(await new Browser().submit(page)).status, (await read(user)).email]).toEqual([400, user.email]);
  });

  test("stays within the domains of the app that the user signed up to", async () => {
    await realm.change("POST /apps", {
      slug: "staff",
      settings: {
        selfRegistration: { enabled: true, requireEmailVerification: false, allowedEmailDomains: ["example.test"] },
      },
    });
    const [email, browser] = [`${newSlug()}@example.test`, new Browser()];
    await browser.json(`${realm.issuer}/api/account/register`, { email, password: PASSWORD, app: "staff" });
    await browser.signIn(realm.issuer, email);
    expect(
      (await browser.json(`${realm.issuer}/api/account/email/change`, { email: "me@other.test" })).body.detail,
    ).toContain("not accepted here");
  });

  test("that is taken gets the same answer and no link, and one that is taken meanwhile is refused", async () => {
    const [user, other, email] = [await signedInUser(realm), await realm.newUser(), `${newSlug()}@example.test`];
    const change = async (to) =>
      (await user.browser.json(`${realm.issuer}/api/account/email/change`, { email: to })).body;
    expect([await change(other.email), await inboxOf(other.email)]).toEqual([await change(email), []]);
    const page = await user.browser.open(linkIn(await newestTo(email)));
    await realm.newUser({ email });
    expect([(await user.browser.submit(page)).status, (await read(user)).email]).toEqual([409, user.email]);
  });
});

test.each([
  "email/change",
  "export",
  "deletion/request",
  "recovery-codes/renew",
  "authenticator/remove",
  "passkey/revoke",
])("%s needs recent proof", async (path) => {
  const user = await signedInUser(realm);
  await ageSessions(realm, user);
  expect(
    (await user.browser.json(`${realm.issuer}/api/account/${path}`, { email: "new@example.test", id: "x" })).body.code,
  ).toBe("recent_proof_required");
});

describe("the password", () => {
  test("changes with the current one, and only this browser is signed in afterwards", async () => {
    const user = await signedInUser(realm);
    const elsewhere = await web.signIn(OFFLINE, { username: user.userName });
    const page = await user.browser.open(`${realm.issuer}/account/password`);
    expect(
      (await user.browser.submit(page, { currentPassword: "a wrong guess", newPassword: NEW_PASSWORD })).text,
    ).toContain("not your current password");
    expect((await user.browser.submit(page, { currentPassword: PASSWORD, newPassword: "12345678" })).text).toContain(
      "too common",
    );
    expect((await user.browser.submit(page, { currentPassword: PASSWORD, newPassword: NEW_PASSWORD })).text).toContain(
      "Your password is changed",
    );

    expect([await sessionCount(realm, user), await stillRefreshes(elsewhere)]).toEqual([1, false]);
    expect(await subjectsTo(user.email)).toEqual(["Your password was changed"]);
  });

  test("keeps the session's second factor, without making it recent", async () => {
    const user = await userWithAuthenticator(realm);
    await ageSessions(realm, user);
    const page = await user.browser.submit(await user.browser.open(`${realm.issuer}/account/password`), {
      currentPassword: PASSWORD,
      newPassword: NEW_PASSWORD,
    });
    expect([page.url.pathname, (await user.browser.send(page, "authenticator/remove")).url.pathname]).toEqual([
      "/account",
      "/login",
    ]);
    expect(await realm.query(`select 'mfa' = any(amr) as kept from sessions where "userId" = '${user.id}'`)).toEqual([
      { kept: true },
    ]);
  });

  test("cannot be guessed from a stolen session", async () => {
    const { browser } = await signedInUser(realm);
    const guesses = Array.from({ length: 12 }, () =>
      browser.json(`${realm.issuer}/api/account/password`, {
        currentPassword: "a wrong guess",
        newPassword: NEW_PASSWORD,
      }),
    );
    expect((await Promise.all(guesses)).filter(({ status }) => status === 429)).toHaveLength(2);
  });

  test("is set for the first time only after a recent sign-in", async () => {
    const user = await signedInUser(realm);
    await realm.query(`delete from passwords where user_id = '${user.id}'`);
    const set = async () =>
      (await user.browser.json(`${realm.issuer}/api/account/password`, { newPassword: NEW_PASSWORD })).status;
    await ageSessions(realm, user);
    expect(await set()).toBe(401);
    await realm.query(`update sessions set auth_time = now() where "userId" = '${user.id}'`);
    expect(await set()).toBe(200);
  });
});

test("sessions show their device, and ending one takes its offline tokens along, but never another user's", async () => {
  const [user, stranger] = [await signedInUser(realm), await signedInUser(realm)];
  const phone = new Browser({
    "user-agent":
      "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1",
  });
  const [there, here] = [
    await web.signIn(OFFLINE, { browser: phone, username: user.userName }),
    await web.signIn(OFFLINE, user),
  ];
  await stranger.browser.json(`${realm.issuer}/api/account/session/revoke`, { id: there.claims.sid });
  const page = await user.account();
  expect(page.text).toMatch(/Safari on iOS\s+127.0.0.1/);

  await user.browser.send(page, "session/revoke");
  expect([await stillRefreshes(there), await stillRefreshes(here), await sessionCount(realm, user)]).toEqual([
    false,
    true,
    1,
  ]);
});

test("revoking a connected app ends its tokens and its consent, and no other's", async () => {
  const [user, partner] = [await signedInUser(realm), await realm.app("partner")];
  const flow = await partner.authorize(OFFLINE, user);
  const [theirs, ours] = [
    await partner.redeem({ ...flow, page: await user.browser.submit(flow.page, { decision: "allow" }) }),
    await web.signIn(OFFLINE, user),
  ];
  const page = await user.account();
  expect(page.text).toMatch(/Partner app.*Keep its access after you sign out.*Web shop/s);

  expect((await user.browser.send(page, "connected-app/revoke")).text).not.toContain("Partner app");
  expect([
    await stillRefreshes(theirs, partner),
    await stillRefreshes(ours),
    (await partner.introspect(theirs.access_token)).active,
  ]).toEqual([false, true, false]);
  expect([
    (await partner.authorize(OFFLINE, user)).page.url.pathname,
    (await eventsOf(realm, "consent.revoked", user)).length,
  ]).toEqual(["/consent", 1]);
});

test("the download holds the user's own data, and no secret", async () => {
  const user = await userWithAuthenticator(realm);
  const { access_token } = await web.signIn({}, user);
  const { html, headers } = await user.browser.send(await user.account(), "export");
  const data = JSON.parse(html);

  expect(headers.get("content-disposition")).toContain("attachment");
  expect(data).toMatchObject({
    profile: { id: user.id, email: user.email },
    factors: { hasAuthenticator: true, recoveryCodes: 10 },
    sessions: [{ id: decodeJwt(access_token).sid, ip: "127.0.0.1" }],
    connectedApps: [{ name: "Web shop" }],
  });
  expect(data.events.at(-1)).toMatchObject({ action: "user.created", ip: null });
  expect(html).not.toMatch(/argon2|digest|sealed|user1/i);
});
