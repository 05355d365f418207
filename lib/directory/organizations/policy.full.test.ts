import { beforeAll, describe, expect, test } from "vitest";
import { limitsWithin } from "@/lib/directory/organizations/policy";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { countryOf } from "@/lib/signin/risk/sources";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { createPasskeyOn } from "@/lib/testing/factors";
import { as, createOrganizationRealm, errorOf, refusalOf } from "@/lib/testing/organization-tokens";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { Passkey } from "@/lib/testing/passkey";

useDeployment();

let realm, web;
beforeAll(async () => {
  ({ realm, web } = await createOrganizationRealm());
});

describe("an organization's policy", () => {
  const ageGrants = ({ id }, column) =>
    realm.query(`update grants set ${column} = ${column} - interval '11 minutes' where organization_id = '${id}'`);

  test.each([
    ["idleMinutes", "last_active_at", "idle"],
    ["absoluteMinutes", "auth_time", "absolute"],
    ["refreshWindowMinutes", "created_at", "refresh_window"],
  ])("has its own %s, which holds for tokens that exist", async (limit, column, gate) => {
    const firm = await newOrganization(realm, { clerk: "member" });
    const { refresh_token } = await web.signIn({}, as(firm.clerk));
    await ageGrants(firm, column);
    await firm.setPolicy({ [limit]: 10 });
    expect(await refusalOf(web.refresh(refresh_token))).toBe(`policy_violation_session_${gate}`);
    expect(await web.introspect(refresh_token)).toEqual({ active: false });
    await firm.setPolicy({ [limit]: 12 });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("refreshed");
  });

  test("cannot loosen the realm's limits", () => {
    const { sessions } = DEFAULT_SETTINGS;
    expect(
      limitsWithin({ ...sessions, idleMinutes: 5 }, { policy: { idleMinutes: 60, absoluteMinutes: 525_600 } }),
    ).toEqual({ ...sessions, idleMinutes: 5 });
  });

  test("sends a session that was idle to sign in, however often it tries", async () => {
    const firm = await newOrganization(realm, { clerk: "member" }, { policy: { idleMinutes: 10 } });
    const who = as(firm.clerk);
    await web.signIn({}, who);
    await realm.query(
      `update sessions set last_active_at = now() - interval '11 minutes' where "userId" = '${firm.clerk.id}'`,
    );
    for (const _ of [1, 2])
      expect(errorOf(await web.authorize({ prompt: "none" }, who))).toEqual([
        "login_required",
        "policy_violation_session_idle",
      ]);
    expect((await web.signIn({}, who)).claims.act_org).toBe(firm.id);
  });

  test.each(["mfa", "passkey"])("can require %s, of apps, of refreshes and of the portal", async (require) => {
    const firm = await newOrganization(realm, { boss: "owner" });
    const who = as(firm.boss);
    const { refresh_token } = await web.signIn({}, who);
    await firm.setPolicy({ require });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("policy_violation_mfa_required");
    expect((await who.browser.open(`${realm.issuer}/portal/${firm.id}`)).url.pathname).toBe("/verify");
    const flow = await web.authorize({}, who);
    expect(flow.page.text.includes("authenticator app")).toBe(require === "mfa");
    await createPasskeyOn(who.browser, await who.browser.follow(flow.page, "Set up a passkey"), new Passkey());
    expect((await web.signIn({}, who)).claims).toMatchObject({ act_org: firm.id, acr: "urn:gjallar:acr:passkey" });
  });

  test("keeps to its networks, by where the user is, and revokes what is outside", async () => {
    const firm = await newOrganization(realm, { boss: "owner" }, { policy: { allowedNetworks: ["127.0.0.2/32"] } });
    const inside = () => as(firm.boss, new Browser({}, "127.0.0.2"));
    expect(errorOf(await web.authorize({}, as(firm.boss)))).toEqual([
      "access_denied",
      "policy_violation_ip_not_allowed",
    ]);
    expect(await (await portalAs(realm, firm, firm.boss))("listMembers", { id: firm.id })).toBe(
      "policy_violation_ip_not_allowed",
    );

    // Both refresh from 127.0.0.1: a server for a user who is inside, and an app on a device that has left.
    const native = await realm.app("native");
    const onDevice = await native.signIn({}, inside());
    expect(await refusalOf(native.refresh(onDevice.refresh_token))).toBe("policy_violation_ip_not_allowed");
    const { refresh_token } = await web.refresh((await web.signIn({}, inside())).refresh_token);
    await firm.setPolicy({ allowedNetworks: ["127.0.0.1"] });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("policy_violation_ip_not_allowed");
    await firm.setPolicy({ allowedNetworks: [] });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("invalid_grant");

    const boss = await portalAs(realm, firm, firm.boss);
    expect(await boss("updateOrganization", { id: firm.id, policy: { allowedNetworks: ["127.0.0.2"] } })).toBe(409);
    expect(await boss("updateOrganization", { id: firm.id, policy: { allowedNetworks: ["the office"] } })).toBe(400);
  });

  test("blocks countries at a refresh", async () => {
    const firm = await newOrganization(realm, { clerk: "member" }, { policy: { blockedCountries: ["DE"] } });
    const { refresh_token } = await web.signIn({}, as(firm.clerk));
    // Only looked up, never contacted.
    await realm.query(`update grants set ip = '8.8.8.8' where organization_id = '${firm.id}'`);
    await firm.setPolicy({ blockedCountries: [countryOf("8.8.8.8")] });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("policy_violation_country_blocked");
  });
});
