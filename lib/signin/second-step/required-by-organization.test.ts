import { beforeAll, expect, test, vi } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { addPasskey, showPasskeyOn, userWithAuthenticator, userWithPasskey } from "@/lib/testing/factors";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const mayEnrol = async (browser) => (await browser.json(`${realm.issuer}/api/account/enrol/options`)).status === 200;

test("where an organization requires a passkey, a password and a code neither add one nor remove it", async () => {
  const [user, firm] = [await userWithAuthenticator(realm), await newOrganization(realm, { boss: "owner" })];
  const passkey = await addPasskey(user.browser, realm.issuer);
  await firm.add(user);
  const browser = new Browser();
  await browser.submit(await browser.signIn(realm.issuer, user.userName), { totp_code: await user.nextCode() });
  expect(await mayEnrol(browser)).toBe(true);

  await firm.setPolicy({ require: "passkey" });
  const [{ id }] = (await realm.change(`GET /users/${user.id}/factors`)).passkeys;
  expect(await mayEnrol(browser)).toBe(false);
  expect((await browser.json(`${realm.issuer}/api/account/passkey/revoke`, { id })).body.code).toBe(
    "recent_proof_required",
  );
  await realm.query(`update members set status = 'suspended' where user_id = '${user.id}'`);
  expect(await mayEnrol(browser)).toBe(false);

  const verify = await browser.open(`${realm.issuer}/setup/passkey?stepUp=1`);
  expect((await showPasskeyOn(browser, verify, passkey)).url.pathname).toBe("/setup/passkey");
  expect(await mayEnrol(browser)).toBe(true);
});

test("where an organization requires two factors, a password alone replaces no passkey that a move has left behind", async () => {
  const firm = await newOrganization(realm, { boss: "owner" }, { policy: { require: "mfa" } });
  const [member, outsider] = [await userWithPasskey(realm), await userWithPasskey(realm)];
  await firm.add(member);
  const [old, fresh] = [new URL(realm.issuer).hostname, `${realm.slug}-new.localhost`];
  const moved = await applyManifest(SYSTEM, {
    realm: { slug: realm.slug, domains: [old, fresh], primaryDomain: fresh },
  });
  realm = await vi.waitFor(() => realm.at(moved.issuer), 10_000);

  for (const [user, isAllowed] of [
    [member, false],
    [outsider, true],
  ]) {
    const browser = new Browser();
    await browser.signIn(realm.issuer, user.userName);
    expect(await mayEnrol(browser)).toBe(isAllowed);
  }
});
