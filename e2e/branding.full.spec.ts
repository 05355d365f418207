import { click, expect, field, heading, inspect, openConsole, signIn, test, toast } from "./fixtures";

const svg = (inner) => ({
  name: "logo.svg",
  mimeType: "image/svg+xml",
  buffer: Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40">${inner}</svg>`),
});
const LOGO = svg('<circle cx="20" cy="20" r="19" fill="#ffd400"/><path d="M11 28l9-17 9 17z" fill="#12343b"/>');

test("a brand is previewed as it is typed, and then stands readable on every page and in mail", async ({
  page,
  browser,
  newRealm,
  nextMail,
}) => {
  const origin = await newRealm();
  await openConsole(page, origin, "/branding");
  const preview = page.frameLocator("iframe");
  await field(page, "Product name").fill("Sunrise Outfitters");
  await field(page, "Primary colour").fill("#ffd400");
  await field(page, "Background colour").fill("#12343b");
  await field(page, "Custom CSS").fill(".card { border-radius: 4px }");
  await expect(preview.locator(".brand")).toHaveText("Sunrise Outfitters");
  await expect(preview.locator(".primary")).toHaveCSS("background-color", "rgb(255, 212, 0)");
  await expect(preview.locator(".card")).toHaveCSS("border-radius", "4px");
  await click(page, "Dark");
  await expect(preview.locator(".card")).toHaveCSS("background-color", "rgb(23, 26, 34)");
  await click(page, "Light");

  await test.step("uploads are limited, and one with a script is refused", async () => {
    await field(page, "Upload favicon").setInputFiles({ ...LOGO, buffer: Buffer.alloc(70_000) });
    await expect(page.getByText("Use at most 64 KB.")).toBeVisible();
    await field(page, "Upload favicon").setInputFiles({ ...LOGO, buffer: LOGO.buffer.subarray(0, 30) });
    await expect(page.getByText("A browser cannot show logo.svg.")).toBeVisible();
    await field(page, "Upload favicon").setInputFiles(LOGO);
    await field(page, "Upload logo").setInputFiles(svg("<script>alert(1)</script>"));
    await expect(preview.locator("img")).toBeAttached();
    await click(page, "Save branding");
    await expect(page.getByText("This SVG holds a script")).toBeVisible();
    await field(page, "Replace logo").setInputFiles(LOGO);
    await expect(preview.locator("img")).toHaveAttribute(
      "src",
      new RegExp(`${LOGO.buffer.toString("base64").slice(-20).replace(/\W/g, ".")}$`),
    );
  });
  await click(page, "Save branding");
  await toast(page, "Branding saved");
  await inspect(page, "branding");

  await page.goto(`${origin}/admin/apps`);
  await page.getByRole("link", { name: /Billing/ }).click();
  await click(page, "Brand", "link");
  await click(page, "Override Primary colour");
  await field(page, "Primary colour").fill("#7a1fa2");
  await click(page, "Mail");
  await expect(preview.getByRole("heading")).toHaveText("Sign in to Sunrise Outfitters");
  await expect(preview.locator(".primary")).toHaveCSS("background-color", "rgb(122, 31, 162)");
  await click(page, "Save brand");
  await toast(page, "Brand saved");

  const visitor = await (await browser.newContext()).newPage();
  const isBranded = async (name, color) => {
    await expect(visitor.locator(".brand")).toHaveText("Sunrise Outfitters");
    await expect(visitor.locator(".card").first()).toHaveCSS("border-radius", "4px");
    expect(
      await visitor.locator(".brand img").evaluate((image) => image.decode().then(() => image.naturalWidth)),
    ).toBeGreaterThan(0);
    if (color) await expect(visitor.locator(".primary").first()).toHaveCSS("background-color", color);
    await inspect(visitor, `branded-${name}`);
  };
  const authorize = `${origin}/connect/authorize?response_type=code&scope=openid&client_id=partner&redirect_uri=https://app.example.test/`;
  await visitor.goto(`${origin}/login`);
  await isBranded("login", "rgb(255, 212, 0)");
  await visitor.goto(authorize);
  await isBranded("error");
  await visitor.goto(`${authorize}callback`);
  await signIn(visitor, "user1");
  await heading(visitor, "Allow Partner app access?");
  await isBranded("consent", "rgb(122, 31, 162)");
  await visitor.goto(`${origin}/account`);
  await isBranded("account", "rgb(255, 212, 0)");

  await visitor.goto(`${origin}/forgot-password`);
  await field(visitor, "Email").fill("user1@example.test");
  await click(visitor, "Email me a link");
  await heading(visitor, "Check your inbox");
  // The page's content security policy would refuse the mail's inline styles.
  await visitor.goto("about:blank");
  await visitor.setContent((await nextMail("user1@example.test", /Sunrise Outfitters/)).html);
  await expect(visitor.locator(".primary")).toHaveCSS("background-color", "rgb(255, 212, 0)");
  await inspect(visitor, "mail");
});
