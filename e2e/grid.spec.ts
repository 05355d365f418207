import { click, confirm, expect, field, inspect, openConsole, row, test, whenLive } from "./fixtures";

test("a list is sorted, a range of its rows is selected, and a hidden column stays hidden", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm(({ users }) =>
    users.push(...["ann", "bea", "cy", "dee"].map((userName) => ({ userName, email: `${userName}@example.test` }))),
  );
  await whenLive(page, () => openConsole(page, origin, "/users"));
  const [header, first] = [
    (name) => page.getByRole("columnheader", { name, exact: true }),
    page.getByRole("row").nth(1),
  ];
  await expect(header("User")).toHaveAttribute("aria-sort", "ascending");
  await expect(first).toContainText("admin");
  await expect(header("Status").getByRole("link")).toHaveCount(0);

  await field(page, "Select ann").click();
  await field(page, "Select dee").click({ modifiers: ["Shift"] });
  await expect(page.getByText("4 selected")).toBeVisible();

  await header("User").getByRole("link").click();
  await expect(header("User")).toHaveAttribute("aria-sort", "descending");
  await expect(page).toHaveURL(/sort=-userName/);
  await expect(first).not.toContainText("admin");
  await header("Email").getByRole("link").click();
  await expect(header("Email")).toHaveAttribute("aria-sort", "ascending");

  // What a search has put out of sight is not acted on.
  await page.getByRole("searchbox").fill("bea");
  await expect(page.getByText("1 selected")).toBeVisible();

  await click(page, "Columns");
  await expect(page.getByRole("menuitemcheckbox")).toHaveText(["Email", "Status", "Last sign-in"]);
  await click(page, "Status", "menuitemcheckbox");
  await expect(header("Status")).toHaveCount(0);
  await inspect(page, "grid-columns");
  await whenLive(page, () => page.reload());
  await expect(header("Status")).toHaveCount(0);
  await expect(first).not.toContainText("Active");
  await click(page, "Columns");
  await click(page, "Status", "menuitemcheckbox");
  await expect(first).toContainText("Active");
});

test("the grid searches, sorts, filters and pages through the URL, and acts from either menu", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm(({ users }) => {
    for (let n = 10; n < 40; n++)
      users.push({
        userName: `staff${n}`,
        email: `staff${n}@example.test`,
        firstName: "Staff",
        lastName: `Member ${n}`,
        emailVerified: n % 4 > 0,
        isActive: n % 10 > 0,
      });
  });
  await openConsole(page, origin, "/users");
  const rows = page.locator("tbody tr");
  await expect(rows).toHaveCount(25);
  await click(page, "Next", "link");
  await expect(rows).toHaveCount(8);
  await click(page, "User", "link");
  await expect(rows.first()).toContainText("user2");

  await page.getByRole("searchbox").fill("STAFF");
  await page.waitForURL(/q=STAFF/);
  await click(page, "Disabled", "link");
  await page.waitForURL(/isActive=false/);
  await whenLive(page, () => page.reload());
  await expect(rows).toHaveText([/staff30/, /staff20/, /staff10/]);

  await row(page, "staff30").click({ button: "right" });
  await click(page, "Enable", "menuitem");
  await confirm(page, "Enable");
  await expect(rows).toHaveCount(2);
  await click(page, "Actions for staff20");
  await click(page, "Delete", "menuitem");
  await inspect(page, "user-delete");
  await confirm(page, "Delete");
  await expect(rows).toHaveText([/staff10/]);

  await page.getByRole("searchbox").fill("nobody at all");
  await click(page, "Clear search and filters", "link");
  await expect(rows).toHaveCount(25);
  await expect(page.getByRole("searchbox")).toHaveValue("");
});
