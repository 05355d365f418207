import { readFileSync } from "node:fs";
import {
  click,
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
  whenLive,
} from "./fixtures";

test("an admin tunes the risk policy, watches a step-up arrive in the log, and reads why", async ({
  page,
  browser,
  newRealm,
  nextMail,
}) => {
  const origin = await newRealm();
  await openConsole(page, origin, "/risk/policy");
  await expect(page.getByText("0 of 1 sign-ins would have gone differently")).toBeVisible();
  await field(page, "Weight of Automated browser").fill("55");
  await expect(page.getByText("1 of 1 sign-ins would have gone differently")).toBeVisible();
  await click(page, "Automated browser");
  await click(page, "Tor exit");
  await expect(page.getByText("Blocked Score 90.")).toBeVisible();
  await inspect(page, "risk-policy");
  await click(page, "Save settings");
  await toast(page, "Settings saved");

  await whenLive(page, () => page.goto(`${origin}/admin/audit?live=on`));
  const user = await (await browser.newContext()).newPage();
  await user.goto(`${origin}/login`);
  await signIn(user, "user1");
  await field(user, "Code").fill((await nextMail("user1@example.test")).text.match(/^\d{8}/m)[0]);
  await inspect(user, "step-up-code");
  await click(user, "Verify");
  await page.bringToFront();
  await expect(row(page, "auth.step_up_satisfied")).toContainText("user1");

  await field(page, "Type").selectOption("auth.risk_evaluated");
  await expect(page.getByRole("row")).toHaveCount(3);
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Export CSV", "link")]);
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n"),
  ).toHaveLength(3);
  await row(page, "user1").getByRole("link").click();
  await heading(page, "A sign-in's risk was assessed");
  await click(page, "See the points", "link");
  await expect(page.getByText("+55")).toBeVisible();
  await click(page, "user1", "link");
  await click(page, "History", "link");
  await expect(row(page, "user.created")).toBeVisible();

  await goTo(page, "Risk");
  await expect(page.getByRole("img", { name: "Step-ups by day: 1 today" })).toBeVisible();
  await click(page, "Travel grants", "link");
  await field(page, "User").selectOption({ label: "user1" });
  await field(page, "Search Countries").fill("japan");
  await page.getByLabel("Japan").check();
  await click(page, "Grant");
  await expect(row(page, "user1")).toContainText("JP");
});
