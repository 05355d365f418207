import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

describe("an invitation", () => {
  async function invite(firm, email, roles = undefined) {
    await realm.change(`POST ${firm.path}/invitations`, { email, roles });
    return linkIn(await newestTo(email));
  }

  test("makes a verified account with the role, once", async () => {
    const firm = await newOrganization(realm);
    const email = `${newSlug()}@example.test`;
    const [replaced, link] = [await invite(firm, email), await invite(firm, email, ["admin"])];
    const browser = new Browser();
    expect((await browser.open(replaced)).html).not.toContain("<form");
    const page = await browser.open(link);
    expect((await browser.submit(page, { password: "short" })).text).toContain("too short");
    expect((await browser.submit(page, { password: PASSWORD, email: "other@example.test" })).text).toContain(
      "You have joined",
    );
    expect((await realm.change(`GET ${firm.path}/members`)).items).toMatchObject([
      { roles: ["admin"], source: "invitation", user: { email } },
    ]);
    expect((await new Browser().submit(page, { password: PASSWORD })).status).toBe(400);
  });

  test("is no way into an account that exists, and no use to another", async () => {
    const [firm, invitee, stranger] = [await newOrganization(realm), await realm.newUser(), await signedInUser(realm)];
    const link = await invite(firm, invitee.email.toUpperCase().replace("@EXAMPLE.TEST", "@example.test"));
    const token = new URL(link).searchParams.get("token");
    await stranger.browser.sendTo(await stranger.account(), "invitation", { token, password: "another long password" });
    expect(await firm.roster()).toEqual({});

    const browser = new Browser();
    const login = await browser.follow(await browser.open(link), "Sign in");
    await browser.submit(await browser.submit(login, { username: invitee.userName, password: PASSWORD }));
    expect(await firm.roster()).toEqual({ [invitee.userName]: "member" });
    expect((await realm.admin(`POST ${firm.path}/invitations`, { email: invitee.email })).status).toBe(409);
  });

  test("ends when it expires, and when its sender loses their place", async () => {
    const firm = await newOrganization(realm, { boss: "owner", rival: "owner" });
    const link = await invite(firm, `${newSlug()}@example.test`);
    await realm.query(`update invitations set expires_at = now() where organization_id = '${firm.id}'`);
    expect((await new Browser().open(link)).html).not.toContain("<form");

    await (await portalAs(realm, firm, firm.rival))("createInvitation", {
      id: firm.id,
      email: "way-back@example.test",
      roles: ["owner"],
    });
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toHaveLength(1);
    await realm.change(`PATCH /users/${firm.rival.id}`, { isActive: false });
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toEqual([]);
    await realm.change(`PATCH /users/${firm.rival.id}`, { isActive: true });
    await realm.change(`DELETE ${firm.path}/members/${firm.rival.id}`);
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toEqual([]);
  });

  test("leaves no trace of someone who is erased", async () => {
    const [firm, user] = [await newOrganization(realm), await realm.newUser()];
    await invite(firm, user.email);
    await realm.change(`DELETE /users/${user.id}`);
    await realm.change(`POST /users/${user.id}/erase`);
    expect(await realm.dump()).not.toContain(user.email);
  });
});
