import { expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { rpIdProblem } from "@/lib/realms/settings/rp-id-rule";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { createPasskeyOn, eventsOf, showPasskeyOn, signInWithPasskey, userWithPasskey } from "@/lib/testing/factors";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();

test.each([
  ["auth.acme.com", "auth.acme.com", undefined],
  ["auth.acme.com", "acme.com", undefined],
  ["a.b.acme.co.uk", "acme.co.uk", undefined],
  ["auth.acme.localhost", "acme.localhost", undefined],
  ["auth.acme.com", "notacme.com", /ends in/],
  ["auth.notacme.com", "acme.com", /ends in/],
  ["acme.com", "auth.acme.com", /ends in/],
  ["auth.acme.com", "com", /public suffix/],
  ["auth.acme.co.uk", "co.uk", /public suffix/],
  ["acme.github.io", "github.io", /public suffix/],
  ["acme.localhost", "localhost", /public suffix/],
  ["192.0.2.1", "192.0.2.1", /IP address/],
])("on %s, the RP ID %s", (host, rpId, problem) => {
  expect(rpIdProblem(host, rpId)).toEqual(problem && expect.stringMatching(problem));
});

/** A realm whose primary domain has moved from `old` to `fresh`, with a user who made a passkey before that. */
async function movedRealm(settings = {}) {
  const slug = newSlug();
  const [old, fresh] = [`auth.${slug}.localhost`, `login.${slug}-new.localhost`];
  const before = await createTestRealm({ realm: { slug, domains: [old] } });
  const user = await userWithPasskey(before);
  const { issuer } = await applyManifest(SYSTEM, {
    realm: { slug, domains: [old, fresh], primaryDomain: fresh },
    settings,
  });
  await expect
    .poll(
      async () =>
        (await (await new Browser().request(`${before.issuer}/.well-known/openid-configuration`)).json()).issuer,
    )
    .toBe(issuer);
  return { realm: await before.at(issuer), oldOrigin: before.issuer, user, old, fresh };
}

test("an RP ID that browsers would refuse cannot be set", async () => {
  const realm = await createTestRealm();
  const { body } = await realm.admin("PATCH /settings", {
    passkeys: { rpIds: [{ domain: "auth.acme.co.uk", rpId: "co.uk" }] },
  });
  expect(body.errors).toEqual([
    { field: "passkeys.rpIds[0].rpId", message: "co.uk is a public suffix, which no site can claim." },
  ]);
});

test("after a move, another sign-in leads to a new passkey, and the console shows who is left", async () => {
  const { realm, user, old, fresh, oldOrigin } = await movedRealm();
  const unmoved = async () =>
    (await realm.change("GET /passkeys/unmoved-users")).items.map(({ userName, rpIds }) => [userName, rpIds]);
  expect(await unmoved()).toEqual([[user.userName, [old]]]);
  expect((await signInWithPasskey(realm.issuer, user.passkey)).url.pathname).toBe("/login");

  const [browser, passkey] = [new Browser(), new Passkey()];
  const offer = await browser.signIn(realm.issuer, user.userName);
  expect(offer.text).toContain(`Your passkey was set up at ${old}`);
  expect((await eventsOf(realm, "auth.webauthn_rpid_mismatch", user)).map(({ metadata }) => metadata)).toEqual([
    { method: "password", rp_id: fresh, enrolled_rp_ids: [old], has_moved: false },
  ]);
  await createPasskeyOn(browser, offer, passkey);

  expect(await unmoved()).toEqual([]);
  expect(await realm.change("GET /passkeys/rp-ids")).toEqual({
    current: fresh,
    rpIds: [old, fresh].map((rpId) => ({ rpId, passkeys: 1, users: 1 })),
  });
  expect((await signInWithPasskey(realm.issuer, passkey)).url.pathname).toBe("/account");
  expect((await signInWithPasskey(oldOrigin, user.passkey)).url.pathname).toBe("/account");
  expect(await eventsOf(realm, "auth.webauthn_rpid_mismatch", user)).toHaveLength(1);
});

test("where a passkey is required, the password cannot make the new one, and the old host can vouch for it", async () => {
  const { realm, user, old } = await movedRealm({ signIn: { require: "passkey" } });
  const browser = new Browser();
  const stuck = await browser.signIn(realm.issuer, user.userName);
  expect(stuck.text).toContain("set up at another address");
  expect((await browser.json(`${realm.issuer}/api/account/enrol/options`)).status).toBe(403);

  const offer = await showPasskeyOn(browser, await browser.follow(stuck, `Sign in at ${old}`), user.passkey);
  expect(offer.url.href).toContain(`${realm.issuer}/setup/passkey`);
  const passkey = new Passkey();
  await createPasskeyOn(browser, offer, passkey);
  expect((await signInWithPasskey(realm.issuer, passkey)).url.pathname).toBe("/account");
});

test("a host on which the user's passkey does not work is no way around it", async () => {
  const { realm, oldOrigin } = await movedRealm();
  const { userName } = await userWithPasskey(realm);
  const browser = new Browser();
  await browser.signIn(oldOrigin, userName);
  expect((await browser.json(`${oldOrigin}/api/account/enrol/options`)).status).toBe(403);
});
