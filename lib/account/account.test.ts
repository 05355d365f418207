import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { createAccountRealm, OFFLINE } from "@/lib/testing/account";
import { Browser, formOn } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { ageSessions, eventsOf, sessionCount, signedInUser, userWithAuthenticator } from "@/lib/testing/factors";

useDeployment();

let realm, web, read, stillRefreshes;
beforeAll(async () => {
  ({ realm, web, read, stillRefreshes } = await createAccountRealm());
});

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
