import { click, expect, field, inspect, openConsole, test, whenLive } from "./fixtures";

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
