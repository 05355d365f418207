import { BILLING } from "../lib/testing/manifest";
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
  test,
  toast,
  whenLive,
} from "./fixtures";

const button = (page, name) => page.getByRole("button", { name, exact: true });

test("a User Manager is offered only what they may do, and a refusal is a sentence", async ({ page, newRealm }) => {
  const origin = await newRealm(({ groups, users }) => {
    groups.push({ name: "Desk", boundTo: ["gjallar"], roles: ["User Manager"], members: { users: ["user2"] } });
    users.push({ userName: "gone", email: "someone.with.a.long.address@subsidiary.example.test", isActive: false });
  });
  await whenLive(page, () => openConsole(page, origin, "/users", "user2"));

  await test.step("no badge is cut on a phone", async () => {
    await inspect(page, "users");
    await page.setViewportSize({ width: 360, height: 740 });
    const menu = await button(page, "Actions for gone").boundingBox();
    for (const text of ["Unverified", "Disabled"]) {
      const { x, width } = await row(page, "gone").getByText(text).boundingBox();
      expect(x + width).toBeLessThanOrEqual(menu.x);
    }
    await page.setViewportSize({ width: 1280, height: 720 });
  });

  await test.step("a bulk action leaves out an admin, and names the user at whom it stops", async () => {
    await field(page, "Select all on this page").check();
    await click(page, "Invite");
    await expect(page.getByRole("dialog")).toContainText("you may not do this to them: admin.");
    await confirm(page, "Invite");
    await expect(page.getByRole("dialog").getByRole("alert")).toHaveText(
      /^Nothing was changed.* for gone\..*Deselect gone/,
    );
    await click(page, "Cancel");
  });

  await row(page, "admin@").getByRole("link").click();
  await expect(page.getByText("You can view admin, but not make changes")).toBeVisible();
  await expect(field(page, "First name")).toBeDisabled();
  await expect(page.getByRole("main").getByRole("button", { name: /Save|Set password|Disable|Delete/ })).toHaveCount(0);
  await inspect(page, "user-out-of-reach");

  await goTo(page, "Users");
  await row(page, "user2").getByRole("link").click();
  await expect(button(page, "Save profile")).toBeVisible();
  await expect(button(page, "Delete")).toHaveCount(0);

  await page.goto(`${origin.replace("//", "//no-")}/login`);
  await heading(page, "Sign-in is not available here");
  await inspect(page, "no-realm");
});

test("an admin names a trusted network, sees a failing webhook as it is, and previews a token for an API", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm();
  await openConsole(page, origin, "/settings/rate-limits");
  await field(page, "Trusted networks 1").fill("203.0.113.0/24");
  await click(page, "Save settings");
  await toast(page, "Settings saved");
  await page.reload();
  await expect(field(page, "Trusted networks 1")).toHaveValue("203.0.113.0/24");

  const admin = (path, data) =>
    page.evaluate(
      async ([path, data]) => {
        const options = data && {
          method: "POST",
          headers: { "content-type": "application/json" },
          body: JSON.stringify(data),
        };
        return (await fetch(`/api/admin${path}`, options)).json();
      },
      [path, data],
    );
  // The test's own server stands in for a receiver that refuses everything.
  const url = `http://127.0.0.1:${new URL(origin).port}/api/admin/none`;
  const hook = await admin("/webhooks", { name: "crm", url, events: ["role.*"] });
  await whenLive(page, () => page.goto(`${origin}/admin/webhooks/${hook.id}`));
  await expect(button(page, "Retry failed")).toHaveCount(0);
  await click(page, "Send test event");
  await confirm(page, "Send test event");
  await expect(page.getByText("1 failing")).toBeVisible();
  await click(page, "Retry failed");
  await confirm(page, "Retry failed");
  await toast(page, "1 delivery queued");
  await expect(row(page, "webhook.test")).toContainText("Failed, will retry");
  await inspect(page, "webhook-failing");

  const [user] = (await admin("/users?q=user1")).items;
  await page.goto(`${origin}/admin/access/token?principalId=${user.id}&clientId=web&scope=openid+roles`);
  await expect(page.getByText("it is for no API of an app")).toBeVisible();
  await inspect(page, "token-preview");
  await field(page, "API").selectOption(BILLING);
  await expect(page.getByRole("figure").first()).toContainText("Clerk");

  await page.goto(`${origin}/admin/access?principalId=${user.id}&app=billing&permission=invoice:write`);
  await expect(page.getByRole("region", { name: "Answer" })).toContainText(
    "Create a role of billing with only invoice:write",
  );
  await expect(page.getByRole("region", { name: "Answer" })).not.toContainText("Administrators");
  await inspect(page, "why-advice");
});
