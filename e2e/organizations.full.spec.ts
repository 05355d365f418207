import { decodeJwt } from "jose";
import { connectApp } from "../lib/testing/app";
import { http } from "../lib/testing/browser";
import { PASSWORD, SECRET } from "../lib/testing/manifest";
import { scimClient } from "../lib/testing/scim";
import { startOidcUpstream, startSamlUpstream, UPSTREAM_SECRET } from "../lib/testing/upstreams";
import {
  click,
  confirm,
  expect,
  field,
  goTo,
  heading,
  inspect,
  openConsole,
  row,
  signIn,
  test,
  toast,
} from "./fixtures";

const tab = (page, name) =>
  page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name, exact: true }).click();
const shown = (page, name) => page.locator("dt", { hasText: name }).locator("+ dd code").textContent();

async function atUpstream(page, login) {
  await field(page, "Login").fill(login);
  await click(page, "Go");
}

/** Starts at the app, lets `steps` sign in, and gives the claims of the access token. */
async function throughApp(page, origin, params, steps) {
  const app = await connectApp(origin, "web");
  // Nothing is served there: only the address that the browser arrives at matters.
  const redirect_uri = `${origin}/icon.svg`;
  const request = await app.request({ redirect_uri, scope: "openid groups", ...params });
  await page.goto(request.url);
  await steps();
  await page.waitForURL(`${redirect_uri}?*`);
  return decodeJwt((await app.redeem({ ...request, callback: new URL(page.url()) })).access_token);
}

const realmWith = ({ newRealm, gjallar }, sections) =>
  newRealm((manifest) => {
    manifest.clients[0].redirectUris = [`http://${manifest.realm.slug}.localhost:${gjallar.env.PORT}/icon.svg`];
    Object.assign(manifest, sections);
  });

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

test("a realm's provider is tested, mapped and linked, and a member of two organizations picks one", async ({
  page,
  gjallar,
  newRealm,
}) => {
  const members = [{ user: "user1" }];
  const origin = await realmWith(
    { newRealm, gjallar },
    {
      organizations: [
        { slug: "north", name: "North Freight", members },
        { slug: "south", name: "South Foods", members },
      ],
    },
  );
  const upstream = await startOidcUpstream();
  upstream.people.u1 = { email: "first@corp.example", org: { unit: "Logistics" } };

  await test.step("the test names the wrong secret, and the preview follows the mapping", async () => {
    await openConsole(page, origin, "/login-providers/new");
    await page.getByRole("link", { name: /^OpenID Connect/ }).click();
    upstream.redirectUris.push(await shown(page, "Redirect URI"));
    for (const [label, value] of Object.entries({
      Name: "Corp",
      Issuer: upstream.origin,
      "Client ID": "gjallar",
      "Client secret": "wrong",
    }))
      await field(page, label).fill(value);
    await click(page, "Create provider");
    await click(page, "Test connection");
    await expect(page.getByRole("list", { name: "Findings" })).toContainText("refuses the client ID or its secret");
    await field(page, "Client secret").fill(UPSTREAM_SECRET);
    await field(page, "Department").fill("org.unit");
    await field(page, "Claims to preview with").fill(JSON.stringify(upstream.people.u1));
    await expect(page.getByText("Gives Logistics")).toBeVisible();
    await inspect(page, "provider-oidc");
    await click(page, "Save provider");
    await toast(page, "Provider saved");
  });

  await test.step("an organization role shows in Why", async () => {
    await goTo(page, "Organizations");
    await expect(row(page, "South Foods")).toBeVisible();
    await tab(page, "Roles");
    await page.getByRole("link", { name: /^Member/ }).click();
    await page.getByRole("checkbox", { name: "users:read" }).check();
    await click(page, "Save role");
    await toast(page, "Role saved");
    await goTo(page, "Organizations");
    await page.getByRole("link", { name: /^South Foods/ }).click();
    await tab(page, "Members");
    await page.getByRole("link", { name: /^First User/ }).click();
    await page.getByRole("main").getByRole("link", { name: "Check access" }).click();
    await field(page, "App").selectOption({ label: "The organization itself" });
    await field(page, "Permission").selectOption("users:read");
    await expect(page.getByRole("region", { name: "Answer" })).toContainText(
      /user1 has users:read.*in the organizationMember/,
    );
    await inspect(page, "why-organization");
    await page.context().clearCookies();
  });

  await test.step("the user links it", async () => {
    await page.goto(`${origin}/account`);
    await signIn(page, "user1");
    await click(page, "Link: Corp");
    await atUpstream(page, "u1");
    await expect(page.getByText("The account is linked.")).toBeVisible();
    await inspect(page, "account-organizations");
    await page.context().clearCookies();
  });

  const claims = await throughApp(page, origin, {}, async () => {
    await inspect(page, "login-providers");
    await click(page, "Continue with Corp");
    await atUpstream(page, "u1");
    await heading(page, "Choose an organization");
    await inspect(page, "organization-picker");
    await click(page, "South Foods", "link");
  });
  expect(claims).toMatchObject({ act_org_slug: "south", permissions: ["users:read"], groups: ["Sales", "Staff"] });
  upstream.stop();
});

test("deleting an organization's directory asks what becomes of its groups", async ({ page, gjallar, newRealm }) => {
  const origin = await realmWith(
    { newRealm, gjallar },
    {
      organizationRoles: [{ slug: "approver", name: "Approver", roles: ["Controller"] }],
      organizations: [{ slug: "north", name: "North Freight", members: [{ user: "user2", roles: ["approver"] }] }],
      scimDirectories: [{ name: "Entra", organization: "north", token: SECRET }],
    },
  );
  await scimClient(origin, SECRET)("POST /Groups", { displayName: "Drivers" });

  await openConsole(page, origin, "/access/holders?app=billing&permission=invoice%3Awrite");
  await expect(row(page, "user2")).toContainText("Approver in north");
  await inspect(page, "holders-by-organization-role");

  await page.goto(`${origin}/admin/scim`);
  await page.getByRole("link", { name: /Entra/ }).click();
  await click(page, "Delete");
  await expect(field(page, "What becomes of its groups?")).toHaveValue("delete");
  await field(page, "What becomes of its groups?").selectOption("keep");
  await confirm(page, "Delete");
  await expect(page.getByRole("dialog")).toContainText("1 group");
  await inspect(page, "delete-directory");
  await confirm(page, "Delete anyway");
  await toast(page, "Directory deleted");

  await goTo(page, "Groups");
  await page.getByRole("link", { name: "north/Drivers" }).click();
  await expect(page.getByText("Only in north")).toBeVisible();
  await inspect(page, "group-of-organization");
});
