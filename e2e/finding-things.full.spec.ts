import { click, expect, field, goTo, heading, inspect, openConsole, test, toast, whenLive } from "./fixtures";

const find = async (page, text) => {
  await page.keyboard.press("Control+k");
  await page.getByRole("combobox", { name: "A page, user or client" }).fill(text);
  return page.getByRole("dialog").getByRole("option");
};

test("the palette finds pages, users and clients, and unsaved changes are not left by accident", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm();
  await whenLive(page, () => openConsole(page, origin, "/groups"));

  await expect(await find(page, "part")).toHaveText([/Partner app/]);
  await page.keyboard.press("Enter");
  await heading(page, "Partner app");
  await expect(page.getByRole("dialog")).toBeHidden();

  await expect(await find(page, "user")).toHaveText([/Users/, /New user/, /First User/, /user2/]);
  await inspect(page, "palette");
  for (const key of ["ArrowUp", "ArrowUp", "Enter"]) await page.keyboard.press(key);
  await field(page, "First name").fill("Changed");

  const questions = [];
  page.on("dialog", (dialog) => dialog.dismiss(questions.push(dialog.message())));
  await goTo(page, "Groups");
  await (await find(page, "rate limits")).click();
  await page.keyboard.press("Escape");
  await click(page, "Save profile");
  await toast(page, /saved/);
  await (await find(page, "rate limits")).click();
  await page.waitForURL(/rate-limits/);
  expect(questions).toEqual(Array(2).fill("Leave this page? Your changes are not saved."));

  await page.setViewportSize({ width: 360, height: 740 });
  await click(page, "Menu");
  await inspect(page, "menu");
  await goTo(page, "API reference");
  await click(page, "Users", "link");
  await page.getByText("Create a user").click();
  await expect(page.locator("#createUser")).toContainText(/Needs user:write.+userName.+email\s*required/s);
});

test("the palette offers only what the caller may see", async ({ page, newRealm }) => {
  const origin = await newRealm(({ groups }) =>
    groups.push({ name: "Helpdesk", roles: ["User Manager"], members: { users: ["user2"] } }),
  );
  await whenLive(page, () => openConsole(page, origin, "/users", "user2"));
  await expect(await find(page, "web")).toHaveCount(0);
  await expect(page.getByRole("dialog")).toContainText("Nothing matches.");
});
