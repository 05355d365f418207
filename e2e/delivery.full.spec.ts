import { Webhook } from "standardwebhooks";
import { startWebHost } from "../lib/testing/web-host";
import { click, confirm, expect, field, goTo, heading, inspect, openConsole, row, test, whenLive } from "./fixtures";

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
