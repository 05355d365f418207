import { readFileSync } from "node:fs";
import { Webhook } from "standardwebhooks";
import { startWebHost } from "../lib/testing/web-host";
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

test("an admin connects a webhook, a stream and an action, and runs a job", async ({ page, gjallar, newRealm }) => {
  const host = await startWebHost(gjallar.env.NODE_EXTRA_CA_CERTS);
  const [hook, action] = [host.serve("/hook", {}), host.serve("/action", { body: { decision: "allow" } })];
  const origin = await newRealm();
  await openConsole(page, origin, "/webhooks/new");
  await field(page, "Name").fill("CRM");
  await field(page, "URL").fill(hook);
  await page.getByLabel("user.*").check();
  await click(page, "Create webhook");
  const secret = await page.locator("pre").textContent();
  await whenLive(page, () => click(page, "Done", "link"));
  await click(page, "Send test event");
  await confirm(page, "Send test event");
  await expect(row(page, "webhook.test")).toContainText("Delivered");
  const [{ body, headers }] = host.asked(hook);
  expect(new Webhook(secret).verify(body, headers).action).toBe("webhook.test");

  await page.goto(`${origin}/admin/webhooks/streams/new`);
  await page.getByRole("link", { name: "Splunk" }).click();
  await field(page, "Name").fill("SIEM");
  await field(page, "Collector URL").fill(host.origin);
  await field(page, "Token").fill("token");
  await click(page, "Create stream");
  await expect(page.getByText("It answered 404.")).toBeVisible();
  await inspect(page, "stream");

  await page.goto(`${origin}/admin/actions/new`);
  await field(page, "Name").fill("Entitlements");
  await field(page, "URL").fill(action);
  await click(page, "Create action");
  await click(page, "Done", "link");
  await click(page, "Send test event");
  await confirm(page, "Send test event");
  await expect(row(page, "A test")).toContainText("Allowed");
  host.stop();

  await whenLive(page, () => goTo(page, "Jobs"));
  await page.getByRole("button", { name: "Run now" }).first().click();
  await confirm(page, "Run now");
  await expect(page.getByRole("list", { name: "Last runs of Clean-up" })).toContainText("Done");
});

test("an admin sees that an invitation has gone out", async ({ page, newRealm, nextMail }) => {
  const origin = await newRealm();
  await whenLive(page, () => openConsole(page, origin, "/users"));
  await goTo(page, "Mail");
  await heading(page, "Mail");
  await whenLive(page, () => page.reload());
  const body = JSON.stringify({ userName: "joiner", email: "joiner@example.test", onboarding: "invitation" });
  await page.evaluate(
    async (body) =>
      (await fetch("/api/admin/users", { method: "POST", body, headers: { "content-type": "application/json" } })).ok,
    body,
  );
  await nextMail("joiner@example.test");
  await expect(row(page, "joiner@example.test")).toContainText(/Your account at Acme.*Sent/);
  await inspect(page, "mail");
});
