import { SECRET } from "../lib/testing/manifest";
import { scimRequests } from "../lib/testing/scim-requests";
import { click, confirm, expect, field, goTo, inspect, openConsole, row, test, toast } from "./fixtures";
import { realmWith } from "./single-sign-on";

test("deleting an organization's directory asks what becomes of its groups", async ({ page, gjallar, newRealm }) => {
  const origin = await realmWith(
    { newRealm, gjallar },
    {
      organizationRoles: [{ slug: "approver", name: "Approver", roles: ["Controller"] }],
      organizations: [{ slug: "north", name: "North Freight", members: [{ user: "user2", roles: ["approver"] }] }],
      scimDirectories: [{ name: "Entra", organization: "north", token: SECRET }],
    },
  );
  await scimRequests(origin, SECRET)("POST /Groups", { displayName: "Drivers" });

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
