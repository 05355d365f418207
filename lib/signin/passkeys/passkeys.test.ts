import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import {
  addPasskey,
  ageSessions,
  createPasskeyOn,
  eventsOf,
  sessionCount,
  showPasskeyOn,
  signedInUser,
  signInWithPasskey,
  userWithPasskey,
} from "@/lib/testing/factors";
import { subjectsTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

const REFUSED = "This passkey is not accepted here";
const factorsOf = ({ id }) => realm.change(`GET /users/${id}/factors`);

test("a passkey signs in without a user name, as the strongest level, and its owner was told of it", async () => {
  const { passkey, id, email } = await userWithPasskey(realm);
  const { browser } = await signInWithPasskey(realm.issuer, passkey);

  const { claims } = await (await realm.app("web")).signIn({}, { browser });
  expect(claims).toMatchObject({ sub: id, acr: "urn:gjallar:acr:passkey", amr: ["hwk", "user", "mfa"] });
  expect(await subjectsTo(email)).toEqual(["A passkey was added"]);
  expect(Buffer.from(passkey.userHandle, "base64url").toString("latin1")).not.toContain(id);
});

describe("an answer is refused", () => {
  let user;
  beforeAll(async () => {
    user = await userWithPasskey(realm);
  });

  test.each([
    ["from another origin", { origin: "https://evil.example.test" }],
    ["for another RP ID", { rpId: "localhost" }],
    ["without user verification", { isVerified: false }],
    ["with another user's handle", { userHandle: "AAAA" }],
    ["signed by another key", { key: generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey }],
  ])("%s", async (_, twists) => {
    expect((await signInWithPasskey(realm.issuer, user.passkey, twists)).text).toContain(REFUSED);
    expect(await sessionCount(realm, user)).toBe(1);
  });

  test("in another realm, whose ceremony it is not", async () => {
    const other = await createTestRealm();
    const { body } = await new Browser().json(`${other.issuer}/api/account/passkey/login-options`);
    const fields = { ceremonyId: body.ceremonyId, assertion: user.passkey.get(body.options, realm.issuer) };
    for (const { issuer } of [realm, other])
      expect((await new Browser().json(`${issuer}/api/account/passkey/login`, fields)).status).toBe(401);
  });

  test("whatever it is made of, and never with a 500", async () => {
    const { body } = await new Browser().json(`${realm.issuer}/api/account/passkey/login-options`);
    const good = JSON.parse(user.passkey.get(body.options, realm.issuer));
    const part = fc.constantFrom("clientDataJSON", "authenticatorData", "signature");
    const junk = fc.oneof(
      fc.jsonValue(),
      fc.uint8Array({ maxLength: 80 }).map((bytes) => Buffer.from(bytes).toString("base64url")),
    );
    const broken = fc.oneof(
      fc.jsonValue(),
      fc.tuple(part, junk).map(([name, value]) => ({ ...good, response: { ...good.response, [name]: value } })),
    );
    await fc.assert(
      fc.asyncProperty(broken, async (assertion) => {
        const { status } = await new Browser().json(`${realm.issuer}/api/account/passkey/login`, {
          ceremonyId: body.ceremonyId,
          assertion: JSON.stringify(assertion),
        });
        expect(status).toBe(401);
      }),
      { numRuns: 80 },
    );
  });
});

test("one answer gives one session, also when it is sent five times at once", async () => {
  const user = await userWithPasskey(realm);
  const { body } = await new Browser().json(`${realm.issuer}/api/account/passkey/login-options`);
  const assertion = user.passkey.get(body.options, realm.issuer);
  // A ticket has more than one spelling.
  const spellings = ["", "=", "==", ".", ".x"].map((tail) => body.ceremonyId + tail);
  const replies = await Promise.all(
    spellings.map((ceremonyId) =>
      new Browser().json(`${realm.issuer}/api/account/passkey/login`, { ceremonyId, assertion }),
    ),
  );

  expect(replies.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401, 401]);
  expect(await sessionCount(realm, user)).toBe(2);
});

test("a counter that does not rise gives away a copy", async () => {
  const { passkey } = await userWithPasskey(realm);
  const pathAfter = async (counter) => (await signInWithPasskey(realm.issuer, passkey, { counter })).url.pathname;
  expect([await pathAfter(5), await pathAfter(5), await pathAfter(0), await pathAfter(6)]).toEqual([
    "/account",
    "/login",
    "/login",
    "/account",
  ]);
});

test("a disabled user's passkey is told so, and a deleted one's gets nowhere", async () => {
  const { passkey, id } = await userWithPasskey(realm);
  await realm.change(`PATCH /users/${id}`, { isActive: false });
  expect((await signInWithPasskey(realm.issuer, passkey)).text).toContain("This account is disabled");
  await realm.change(`PATCH /users/${id}`, { isActive: true });
  await realm.change(`DELETE /users/${id}`);
  expect((await signInWithPasskey(realm.issuer, passkey)).url.pathname).toBe("/login");
});

describe("making one", () => {
  test.each([
    ["from another origin", { origin: "https://evil.example.test" }],
    ["for another RP ID", { rpId: "localhost" }],
    ["without user verification", { isVerified: false }],
  ])("is refused %s", async (_, twists) => {
    const user = await signedInUser(realm);
    const page = await user.browser.open(`${realm.issuer}/setup/passkey?stepUp=1`);
    expect((await createPasskeyOn(user.browser, page, new Passkey(), twists)).text).toContain(REFUSED);
    expect((await factorsOf(user)).passkeys).toEqual([]);
  });

  test("looks at no attestation statement", async () => {
    const user = await signedInUser(realm);
    await createPasskeyOn(
      user.browser,
      await user.browser.open(`${realm.issuer}/setup/passkey?stepUp=1`),
      new Passkey(),
      { fmt: "android-key" },
    );
    expect((await factorsOf(user)).passkeys).toHaveLength(1);
  });

  test("cannot take over another user's credential id, or use their ceremony", async () => {
    const [owner, thief] = [await userWithPasskey(realm), await signedInUser(realm)];
    const page = await thief.browser.open(`${realm.issuer}/setup/passkey?stepUp=1`);
    const copy = Object.assign(new Passkey(), { id: owner.passkey.id });
    const { body } = await owner.browser.json(`${realm.issuer}/api/account/enrol/options`);
    await thief.browser.sendTo(page, "enrol", {
      ceremony_id: body.ceremonyId,
      attestation: new Passkey().create(body.options, realm.issuer),
    });
    await createPasskeyOn(thief.browser, page, copy);

    expect((await factorsOf(thief)).passkeys).toEqual([]);
    expect((await signInWithPasskey(realm.issuer, owner.passkey)).text).toContain(owner.userName);
  });

  test("takes a recent sign-in, even with options that were fetched in time", async () => {
    const user = await signedInUser(realm);
    const page = await user.browser.open(`${realm.issuer}/setup/passkey?stepUp=1`);
    const { body } = await user.browser.json(`${realm.issuer}/api/account/enrol/options`);
    await ageSessions(realm, user);
    await user.browser.sendTo(page, "enrol", {
      ceremony_id: body.ceremonyId,
      attestation: new Passkey().create(body.options, realm.issuer),
    });
    expect((await factorsOf(user)).passkeys).toEqual([]);

    const again = await user.browser.open(page.url);
    expect(again.text).toContain("Confirm that it is you");
    expect((await user.browser.submit(again, { password: PASSWORD })).url.pathname).toBe("/setup/passkey");
  });

  test("takes the first passkey, not just the password, once there is one", async () => {
    const { userName, passkey } = await userWithPasskey(realm);
    const browser = new Browser();
    await browser.signIn(realm.issuer, userName);

    expect((await browser.json(`${realm.issuer}/api/account/enrol/options`)).body.code).toBe("recent_proof_required");
    for (const factor of ["passkey", "authenticator"])
      expect((await browser.open(`${realm.issuer}/setup/${factor}?stepUp=1`)).url.pathname).toBe("/verify");
    const verify = await browser.open(`${realm.issuer}/setup/passkey?stepUp=1`);
    expect((await showPasskeyOn(browser, verify, (await userWithPasskey(realm)).passkey)).text).toContain(REFUSED);
    expect((await showPasskeyOn(browser, verify, passkey)).url.pathname).toBe("/setup/passkey");
  });
});

test("one is offered after a password where the device can hold it, until that is declined", async () => {
  const { userName } = await realm.newUser();
  const browser = new Browser();
  const signIn = async (more) =>
    browser.submit(await browser.open(`${realm.issuer}/login?next=/account/email`), {
      username: userName,
      password: PASSWORD,
      ...more,
    });

  expect((await signIn({})).url.pathname).toBe("/account/email");
  const offer = await signIn({ canMakePasskeys: "1" });
  expect(offer.text).toContain("Sign in faster next time");
  expect((await browser.submit(offer)).url.pathname).toBe("/account/email");
  expect((await signIn({ canMakePasskeys: "1" })).url.pathname).toBe("/account/email");
});

test("a passkey is renamed and revoked by its owner alone, and never while it is the last way in", async () => {
  const [user, stranger] = [await userWithPasskey(realm), await signedInUser(realm)];
  const { id } = formOn(await user.account(), "passkey/rename").fields;
  for (const path of ["rename", "revoke"])
    expect(
      (await stranger.browser.json(`${realm.issuer}/api/account/passkey/${path}`, { id, name: "Mine" })).status,
    ).toBe(404);

  expect((await user.browser.send(await user.account(), "passkey/rename", { name: "<b>Phone</b>" })).html).toContain(
    "&lt;b&gt;Phone",
  );
  expect((await eventsOf(realm, "passkey.renamed", user))[0].metadata).toMatchObject({
    credential_id: id,
    to: "<b>Phone</b>",
  });

  await realm.query(`delete from passwords where user_id = '${user.id}'`);
  expect((await user.browser.send(await user.account(), "passkey/revoke")).text).toContain("Add another way first");
  expect((await realm.admin(`DELETE /users/${user.id}/passkeys/${id}`)).body.code).toBe("last_way_in");

  await addPasskey(user.browser, realm.issuer);
  const both = (await factorsOf(user)).passkeys;
  const replies = await Promise.all(
    both.map((passkey) => user.browser.json(`${realm.issuer}/api/account/passkey/revoke`, { id: passkey.id })),
  );
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(await eventsOf(realm, "passkey.revoked", user)).toHaveLength(1);
  expect(await subjectsTo(user.email)).toContain("A passkey was removed");
});

test("the association files come from the settings, and are absent without them", async () => {
  const get = (name) => http(`${realm.issuer}/.well-known/${name}`);
  const names = ["webauthn", "apple-app-site-association", "assetlinks.json"];
  for (const name of names) expect((await get(name)).status).toBe(404);

  const fingerprint = Array(32).fill("ab").join(":");
  await realm.set({
    passkeys: {
      relatedOrigins: ["https://shop.example.test"],
      appleAppIds: ["ABCDE12345.test.example.app"],
      androidApps: [{ packageName: "test.example.app", fingerprints: [fingerprint] }],
    },
  });
  const replies = await Promise.all(names.map(get));
  expect(replies.map(({ headers }) => headers.get("content-type"))).toEqual(Array(3).fill("application/json"));
  expect(await Promise.all(replies.map((reply) => reply.json()))).toMatchObject([
    { origins: ["https://shop.example.test"] },
    { webcredentials: { apps: ["ABCDE12345.test.example.app"] } },
    [
      {
        relation: expect.arrayContaining(["delegate_permission/common.get_login_creds"]),
        target: {
          namespace: "android_app",
          package_name: "test.example.app",
          sha256_cert_fingerprints: [fingerprint.toUpperCase()],
        },
      },
    ],
  ]);

  // A related site may use the native grant, but not our own sign-in page.
  const { passkey } = await userWithPasskey(realm);
  expect((await signInWithPasskey(realm.issuer, passkey, { origin: "https://shop.example.test" })).text).toContain(
    REFUSED,
  );
});
