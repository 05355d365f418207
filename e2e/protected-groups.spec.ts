import { click, confirm, expect, field, inspect, openConsole, row, test, toast } from "./fixtures";

test("someone who renames themselves into a protected group waits for approval", async ({ page, newRealm }) => {
  const origin = await newRealm(({ groups }) =>
    groups.push({ id: "platform", name: "platform-admins", boundTo: [], script: '(p) => p.LastName === "Ops"' }),
  );
  await openConsole(page, origin, "/groups/platform");
  await field(page, "Protected").check();
  await inspect(page, "group-protected");
  await page.getByRole("button", { name: /^Save/ }).click();
  await toast(page, /saved/i);
  await expect(page.getByText("waits for an admin's approval")).toBeVisible();

  await page.goto(`${origin}/account`);
  await field(page, "Last name").fill("Ops");
  await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);

  await page.goto(`${origin}/admin/groups/platform/members`);
  const waiting = page.getByRole("list", { name: "Waiting for approval" });
  await expect(waiting).toContainText("admin");
  await inspect(page, "group-withheld");
  await click(page, "Approve");
  await confirm(page, "Approve");
  await toast(page, "Approved");
  await expect(waiting).toHaveCount(0);
  await page.goto(`${origin}/admin/groups`);
  await expect(row(page, "platform-admins")).toContainText(/1 Auto ?Protected/);
});
