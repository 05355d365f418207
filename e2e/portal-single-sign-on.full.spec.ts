import { SECRET } from "../lib/testing/manifest";
import { scimRequests } from "../lib/testing/scim-requests";
import { startOidcUpstream } from "../lib/testing/upstreams";
import { click, expect, field, heading, inspect, openConsole, row, test, toast } from "./fixtures";
import { atUpstream, realmWith } from "./single-sign-on";

test("the portal sends a recruiter to sign in by a provider's button, and the console says what others decide", async ({
  page,
  gjallar,
  newRealm,
}) => {
  const upstream = await startOidcUpstream();
  upstream.people.u1 = { email: "user1@example.test", email_verified: true };
  const origin = await realmWith(
    { newRealm, gjallar },
    {
      organizationRoles: [{ slug: "recruiter", name: "Recruiter", permissions: ["invitations:manage"] }],
      organizations: [
        {
          ...{ id: "north", slug: "north", name: "North Freight", domains: ["north.example"] },
          members: [{ user: "user1", roles: ["recruiter"] }],
        },
      ],
      loginProviders: [{ ...upstream.settings, id: "corp", slug: "corp", name: "Corp", linksByEmail: true }],
      scimDirectories: [{ name: "Entra", organization: "north", token: SECRET }],
    },
  );
  upstream.redirectUris.push(`${origin}/federation/corp/callback`);

  await test.step("the button leads to the provider, and back to the one page that the role opens", async () => {
    await page.goto(`${origin}/portal/north`);
    await page.getByRole("button", { name: /Corp/ }).click();
    await atUpstream(page, "u1");
    await page.waitForURL(`${origin}/portal/north/invitations`);
    await field(page, "Email address").fill("new@north.example");
    await click(page, "Send invitation");
    await expect(row(page, "new@north.example")).toContainText("member");
    await inspect(page, "portal-recruiter");
    await page.context().clearCookies();
  });

  await test.step("a member whom the directory has deactivated is not offered back", async () => {
    await scimRequests(origin, SECRET)("POST /Users", { userName: "driver@north.example", active: false });
    await openConsole(page, origin, "/organizations/north/members");
    await expect(row(page, "driver@north.example")).toContainText("Deactivated by the directory");
    await click(page, "driver@north.example", "link");
    await expect(page.getByText("The SCIM directory Entra has deactivated this member")).toBeVisible();
    await expect(page.getByRole("button", { name: "Reactivate" })).toHaveCount(0);
    await inspect(page, "member-deactivated");
  });

  await test.step("another issuer warns of the links that it breaks", async () => {
    await page.goto(`${origin}/admin/login-providers/corp`);
    await heading(page, "Corp");
    await field(page, "Issuer").fill(`${upstream.origin}/other`);
    await field(page, "Client secret").fill("another secret");
    await click(page, "Save provider");
    await toast(page, "Provider saved");
    await expect(page.getByText("1 user is linked at the former issuer")).toBeVisible();
    await inspect(page, "provider-former-issuer");
  });
  upstream.stop();
});
