import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { sessionCount, signedInUser } from "@/lib/testing/factors";
import { codeIn, inboxOf, linkIn, newestTo, subjectsTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();

const NEW_PASSWORD = "another long phrase 12";
const DEAD = "This link no longer works";
const REQUESTS = ["magic-link/request", "email-otp/request", "forgot-password", "email/send-verification"];

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

const post = (path, body, { issuer } = realm, headers = {}) =>
  new Browser().json(`${issuer}/api/account/${path}`, body, headers);

async function mailed(path, { email }, inRealm = realm) {
  await post(path, { Email: email }, inRealm);
  return newestTo(email);
}

test.each(REQUESTS)(
  "%s answers alike for a user, a disabled user and a stranger, and mails only the first",
  async (path) => {
    const people = [
      await realm.newUser({ emailVerified: false }),
      await realm.newUser({ isActive: false, emailVerified: false }),
      { email: `${newSlug()}@example.test` },
    ];
    const replies = await Promise.all(people.map(({ email }) => post(path, { email })));
    const shapes = replies.map(({ status, body, headers }) =>
      JSON.stringify([status, body, headers.getSetCookie().map((cookie) => cookie.length)]),
    );
    expect([new Set(shapes).size, replies[0].status]).toEqual([1, 200]);
    expect(await Promise.all(people.map(async ({ email }) => (await inboxOf(email)).length))).toEqual([1, 0, 0]);
    expect((await post(path, { email: "no address" })).body.errors).toEqual([
      { field: "email", message: "Enter an email address." },
    ]);
  },
);

test("requests are limited per network address openly, and per recipient silently", async () => {
  const limited = await createTestRealm({
    settings: { rateLimits: { mailPerRecipient: { max: 2, windowMinutes: 60 } } },
  });
  const { email } = await limited.newUser();
  const replies = await Promise.all([1, 2, 3, 4, 5, 6].map(() => post("forgot-password", { email }, limited)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 200, 429]);
  expect(Number(replies.find(({ status }) => status === 429).headers.get("retry-after"))).toBeGreaterThan(3500);
  expect(await inboxOf(email)).toHaveLength(2);
});

describe("a magic link", () => {
  test("finishes the app's request in the visitor's language, proves the address, and is not spent by being opened", async () => {
    const [web, user, browser] = [await realm.app("web"), await realm.newUser({ emailVerified: false }), new Browser()];
    const request = await web.request({ ui_locales: "de" });
    await browser.submit(await browser.follow(await browser.open(request.url), "per E-Mail"), {
      email: user.email.toUpperCase(),
    });
    const mail = await newestTo(user.email);
    await new Browser().open(linkIn(mail));

    const { claims } = await web.redeem({ ...request, page: await browser.submit(await browser.open(linkIn(mail))) });
    expect([mail.subject, claims.sub, claims.email_verified]).toEqual(["Bei Acme anmelden", user.id, true]);
    expect((await browser.open(linkIn(mail).replace("ui_locales=de", ""))).text).toContain(DEAD);
  });

  test("gives one session in a race", async () => {
    const user = await realm.newUser();
    const page = await new Browser().open(linkIn(await mailed("magic-link/request", user)));
    await Promise.all([1, 2, 3, 4].map(() => new Browser().submit(page)));
    expect(await sessionCount(realm, user)).toBe(1);
  });

  test.each([
    ["a newer one is asked for", (user) => mailed("magic-link/request", user)],
    ["its time is up", () => realm.age("user_links", "expires_at", "16 minutes")],
    ["the address changes", ({ id }) => realm.change(`PATCH /users/${id}`, { email: `${newSlug()}@example.test` })],
    ["the password changes", ({ id }) => realm.change(`PUT /users/${id}/password`, { password: NEW_PASSWORD })],
  ])("dies when %s", async (_, happen) => {
    const user = await realm.newUser();
    const page = await new Browser().open(linkIn(await mailed("magic-link/request", user)));
    await happen(user);
    expect([(await new Browser().submit(page)).status, await sessionCount(realm, user)]).toEqual([400, 0]);
  });

  test("leads to the realm's own origin whatever the request says, and is nothing in another realm", async () => {
    const [{ email }, other] = [await realm.newUser(), await createTestRealm()];
    await post("magic-link/request", { email, next: "https://evil.example.test" }, realm, {
      "x-forwarded-host": "evil.example.test",
    });
    const link = linkIn(await newestTo(email));
    const browser = new Browser();
    expect((await browser.open(link.replace(realm.issuer, other.issuer))).text).toContain(DEAD);
    expect((await browser.submit(await browser.open(link))).url.href).toBe(`${realm.issuer}/account`);
  });
});

describe("a mailed code", () => {
  const enter = async ({ email }, code) => (await post("email-otp/login", { Email: email, Code: code })).status;
  const other = (code) => String((Number(code) + 1) % 1_000_000).padStart(6, "0");

  test("works once, for its own address, also in a race", async () => {
    const [user, stranger] = [await realm.newUser(), await realm.newUser()];
    const code = codeIn(await mailed("email-otp/request", user));
    expect(await enter(stranger, code)).toBe(401);
    expect((await Promise.all([1, 2, 3].map(() => enter(user, ` ${code} `)))).sort()).toEqual([200, 401, 401]);
  });

  test("is over after five guesses, and when a day's guesses are used up the owner gets one that is too long to guess", async () => {
    const user = await realm.newUser();
    const statuses = [];
    for (let round = 0; round < 3; round++) {
      const code = codeIn(await mailed("email-otp/request", user));
      for (const guess of [...Array(5).fill(other(code)), code]) statuses.push(await enter(user, guess));
    }
    expect(statuses).toEqual(Array(18).fill(401));

    const long = codeIn(await mailed("email-otp/request", user));
    for (let guess = 0; guess < 6; guess++) await enter(user, "0".repeat(guess % 2 ? 6 : 14));
    expect([long.length, await enter(user, long), await enter(user, long)]).toEqual([14, 200, 401]);
  });

  test("is over after ten minutes", async () => {
    const user = await realm.newUser();
    const code = codeIn(await mailed("email-otp/request", user));
    await realm.age("mail_codes", "expires_at", "10 minutes");
    expect(await enter(user, code)).toBe(401);
  });
});

describe("when strangers have used up an address's mail", () => {
  let open;
  beforeAll(async () => {
    open = await createTestRealm({ settings: { nativeGrants: { enabled: true } } });
    await open.patch("clients", "native", { grantTypes: ["urn:gjallar:otp"] });
  });
  let networks = 1;
  const fromElsewhere = () => {
    const browser = new Browser({}, `127.0.0.${++networks}`);
    return (path, body) => browser.json(`${open.issuer}/api/account/${path}`, body);
  };
  const fiveTimes = (send) => Promise.all([1, 2, 3, 4, 5].map(send));

  test("and guessed its last code to death, the owner gets one that no guess ends, and no flood", async () => {
    const [{ email }, stranger, another, owner] = [
      await open.newUser(),
      fromElsewhere(),
      fromElsewhere(),
      fromElsewhere(),
    ];
    const guess = () => fiveTimes(() => stranger("email-otp/login", { email, code: "12345" }));
    await fiveTimes(() => stranger("native/otp/request", { email, clientId: "native" }));
    await fiveTimes(() => stranger("email-otp/request", { email }));
    await another("email-otp/request", { email });
    expect(await inboxOf(email)).toHaveLength(10);

    await guess();
    await owner("email-otp/request", { email });
    await guess();
    await another("email-otp/request", { email });
    const inbox = await inboxOf(email);
    expect([inbox.length, codeIn(inbox.at(-1)).length]).toEqual([11, 14]);
    expect((await owner("email-otp/login", { email, code: codeIn(inbox.at(-1)) })).status).toBe(200);

    await owner("email-otp/request", { email });
    expect((await owner("email-otp/login", { email, code: codeIn(await newestTo(email)) })).status).toBe(200);
  });

  test.each(["magic-link/request", "forgot-password"])(
    "%s mails again once the last link is running out",
    async (path) => {
      const [{ email }, owner] = [await open.newUser(), fromElsewhere()];
      for (const stranger of [fromElsewhere(), fromElsewhere()]) await fiveTimes(() => stranger(path, { email }));
      await owner(path, { email });
      expect(await inboxOf(email)).toHaveLength(10);

      await open.query("update user_links set expires_at = now() + interval '1 minute'");
      await Promise.all([1, 2, 3].map(() => owner(path, { email })));
      const inbox = await inboxOf(email);
      const token = new URL(linkIn(inbox.at(-1))).searchParams.get("token");
      expect([inbox.length, (await owner("welcome", { token, password: NEW_PASSWORD })).body.status]).toEqual([
        11,
        "signed_in",
      ]);
    },
  );
});

test("a reset refuses a weak password without spending its link, then ends everything else and says so", async () => {
  const [web, user, browser] = [await realm.app("web"), await signedInUser(realm), new Browser()];
  const { refresh_token } = await web.signIn({ scope: "openid offline_access" }, user);
  const page = await browser.open(linkIn(await mailed("forgot-password", user)));
  const refused = await browser.submit(page, { password: "password123" });
  expect(refused.text).toContain("too common");
  expect((await browser.submit(refused, { password: NEW_PASSWORD })).url.pathname).toBe("/account");

  expect((await user.account()).url.pathname).toBe("/login");
  await expect(web.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  expect((await new Browser().signIn(realm.issuer, user.userName, PASSWORD)).url.pathname).toBe("/login");
  expect((await browser.submit(page, { password: "yet another phrase 13" })).status).toBe(400);
  expect(await subjectsTo(user.email)).toEqual(["Reset your password at Acme", "Your password was changed"]);
});

test("a reset and a request for the next do not block each other", async () => {
  const user = await realm.newUser();
  for (const pause of [0, 5, 10, 20]) {
    const token = new URL(linkIn(await mailed("forgot-password", user))).searchParams.get("token");
    const replies = await Promise.all([
      post("welcome", { token, password: NEW_PASSWORD }),
      sleep(pause).then(() => post("forgot-password", user)),
    ]);
    expect(replies.map(({ body }) => body.code)).not.toContain("concurrent_change");
    await inboxOf(user.email);
    await realm.query("delete from rate_limits");
  }
});

test("a verification link proves the address, and signs nobody in", async () => {
  const [user, browser] = [await signedInUser(realm, { emailVerified: false }), new Browser()];
  await user.browser.send(await user.account(), "email/send-verification");
  const link = linkIn(await newestTo(user.email));
  const page = await browser.open(link);
  expect((await browser.sendTo(page, "welcome")).status).toBe(400);
  expect((await browser.submit(page)).text).toContain("Address confirmed");
  expect([(await realm.change(`GET /users/${user.id}`)).emailVerified, await sessionCount(realm, user)]).toEqual([
    true,
    1,
  ]);
});

test("a method that is turned off is gone from the page, and what it has already mailed stops working", async () => {
  const closed = await createTestRealm();
  const user = await closed.newUser();
  const pages = [];
  for (const path of ["magic-link/request", "forgot-password"])
    pages.push(await new Browser().open(linkIn(await mailed(path, user, closed))));
  const code = codeIn(await mailed("email-otp/request", user, closed));
  await closed.set({ signIn: { magicLink: false, emailCode: false, passwordReset: false } });

  for (const page of pages) await new Browser().submit(page, { password: NEW_PASSWORD });
  await post("email-otp/login", { email: user.email, code }, closed);
  expect(await sessionCount(closed, user)).toBe(0);
  for (const path of REQUESTS.slice(0, 3)) expect((await post(path, { email: user.email }, closed)).status).toBe(403);
  expect((await new Browser().open(`${closed.issuer}/login`)).text).not.toMatch(/Forgot|by email/);
});
