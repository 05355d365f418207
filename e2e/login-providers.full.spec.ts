import { startOidcUpstream, UPSTREAM_SECRET } from "../lib/testing/upstreams";
import { click, expect, field, goTo, heading, inspect, openConsole, row, signIn, test, toast } from "./fixtures";
import { atUpstream, realmWith, shown, tab, throughApp } from "./single-sign-on";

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
