import { http } from "../lib/testing/browser";
import { PASSWORD } from "../lib/testing/manifest";
import { startSamlUpstream } from "../lib/testing/upstreams";
import { click, confirm, expect, field, heading, inspect, openConsole, row, test, toast } from "./fixtures";
import { atUpstream, realmWith, shown, tab, throughApp } from "./single-sign-on";

test("an invited owner sets up SAML and SCIM in the portal, and a colleague signs in by their address", async ({
  page,
  gjallar,
  newRealm,
  nextMail,
}) => {
  const origin = await realmWith({ newRealm, gjallar }, {});
  const upstream = await startSamlUpstream();
  upstream.people.u0 = { email: "owner@north.example" };
  upstream.people.u1 = { email: "clerk@north.example", firstName: "North", lastName: "Clerk" };

  await test.step("a realm admin makes the organization and invites its owner", async () => {
    await openConsole(page, origin, "/organizations/-/new");
    await field(page, "Name").fill("North Freight");
    await click(page, "Create organization");
    await heading(page, "North Freight");
    await tab(page, "Domains");
    await field(page, "Domain").fill("north.example");
    await click(page, "Add domain");
    await toast(page, "Domain added");
    await click(page, "Vouch for it");
    await confirm(page, "Vouch for it");
    await tab(page, "Invitations");
    await field(page, "Email address").fill("owner@north.example");
    await field(page, "Role").selectOption("owner");
    await click(page, "Send invitation");
    await expect(row(page, "owner@north.example")).toContainText("owner");
    await page.context().clearCookies();
  });

  await test.step("the owner joins, and opens the portal", async () => {
    await page.goto((await nextMail("owner@north.example")).link);
    await inspect(page, "invitation");
    await field(page, "Password").fill(PASSWORD);
    await click(page, "Join");
    await click(page, "Manage: North Freight", "link");
    await heading(page, "North Freight");
    await expect(page.getByRole("button", { name: "Delete" })).toHaveCount(0);
  });

  await test.step("single sign-on, from a metadata file", async () => {
    await tab(page, "Single sign-on");
    await page.getByRole("link", { name: "New provider" }).first().click();
    await heading(page, "New login provider");
    await inspect(page, "provider-kinds");
    await page.getByRole("link", { name: /^SAML 2.0/ }).click();
    const replyUrl = await shown(page, "Reply URL");
    await field(page, "Name").fill("North ID");
    await field(page, "Or a metadata file").setInputFiles({
      name: "idp.xml",
      mimeType: "text/xml",
      buffer: Buffer.from(`\uFEFF${upstream.metadata()}`, "utf16le"),
    });
    await click(page, "Create provider");
    await heading(page, "North ID");
    expect(await shown(page, "Reply URL")).toBe(replyUrl);
    await click(page, "Test connection");
    await expect(page.getByRole("list", { name: "Findings" })).toContainText("It takes our request.");
    await inspect(page, "provider-saml");
    await click(page, "Single sign-on", "link");
  });

  await test.step("SCIM, and the policy", async () => {
    await tab(page, "SCIM");
    await page.getByRole("link", { name: "New directory" }).first().click();
    await field(page, "Name").fill("Entra");
    await click(page, "Create directory");
    await expect(page.locator("pre")).toHaveCount(2);
    const [baseUrl, token] = await page.locator("pre").allTextContents();
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/scim+json" };
    await http(`${baseUrl}/Users`, {
      method: "POST",
      headers,
      body: JSON.stringify({ userName: "driver@north.example" }),
    });
    await click(page, "Done", "link");
    await heading(page, "north-freight/Entra");
    await inspect(page, "directory");
    await click(page, "SCIM", "link");

    await tab(page, "Members");
    await click(page, "driver@north.example", "link");
    await field(page, "Role").selectOption("admin");
    await click(page, "Save member");
    await toast(page, "Member saved");
    await click(page, "Members of North Freight", "link");
    await expect(row(page, "driver@north.example")).toContainText(/admin.*SCIM/);
    await inspect(page, "portal-members");

    await tab(page, "Brand");
    await field(page, "Primary colour").fill("#005577");
    await click(page, "Save brand");
    await toast(page, "Brand saved");
    await tab(page, "Security");
    await field(page, "Require single sign-on").check();
    await inspect(page, "portal-security");
    await click(page, "Save policy");
    await expect(page.getByText("Link the provider on your own account page first")).toBeVisible();
    await click(page, "Your account", "link");
    await click(page, "Link: North ID");
    await atUpstream(page, "u0");
    await click(page, "Manage: North Freight", "link");
    await tab(page, "Security");
    await field(page, "Require single sign-on").check();
    await click(page, "Save policy");
    await expect(page.getByText("North Freight requires you to sign in")).toBeVisible();
    await inspect(page, "login-sso-only");
    await page.context().clearCookies();
  });

  const claims = await throughApp(page, origin, {}, async () => {
    await page.locator("[autocomplete~=username]").fill("clerk@north.example");
    await click(page, "Continue with single sign-on");
    await atUpstream(page, "u1");
  });
  expect(claims).toMatchObject({ act_org_slug: "north-freight", roles: "member", amr: ["fed"] });
  upstream.stop();
});
