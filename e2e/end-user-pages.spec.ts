import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { PASSWORD, SECRET } from "../lib/testing/manifest";
import { root, runGjallar, unusedPort } from "../lib/testing/processes.js";
import { click, expect, field, inspect, signIn, test } from "./fixtures";

const authorizeUrl = (origin, params) =>
  `${origin}/connect/authorize?${new URLSearchParams({ response_type: "code", scope: "openid", ...params })}`;

test.describe("without JavaScript, in German", () => {
  test.use({ javaScriptEnabled: false, locale: "de-DE" });

  test("the example's manifest gives a realm to sign in to, with consent", async ({ page, gjallar, startExample }) => {
    const app = `http://localhost:${await unusedPort()}`;
    const file = join(gjallar.env.GJALLAR_DATA_DIR, "example.yaml");
    writeFileSync(
      file,
      readFileSync(join(root, "examples/relying-party/realm.yaml"), "utf8").replaceAll("http://localhost:4000", app),
    );
    expect(
      (await runGjallar(["apply", file], { ...gjallar.env, OIDC_CLIENT_SECRET: SECRET, DEMO_PASSWORD: PASSWORD })).code,
    ).toBe(0);
    await startExample({
      OIDC_ISSUER: `http://example.localhost:${gjallar.env.PORT}`,
      OIDC_CLIENT_ID: "example-app",
      OIDC_CLIENT_SECRET: SECRET,
      OIDC_REDIRECT_URI: `${app}/callback`,
    });

    await page.goto(`${app}/sign-in`);
    await signIn(page, "demo", "not the password");
    await expect(page.getByText("Benutzername oder Passwort ist nicht korrekt.")).toBeVisible();
    await expect(field(page, "Benutzername oder E-Mail")).toHaveValue("demo");
    await signIn(page, "demo");
    await expect(page.getByText("Ihre E-Mail-Adresse sehen")).toBeVisible();
    await page.locator("button[name=decision][value=allow]").click();
    await expect(page.getByRole("heading", { name: "Hello, Demo User" })).toBeVisible();
  });
});

test("an app on another site can POST its request, and get the answer by form_post", async ({ page, newRealm }) => {
  let origin;
  const server = createServer(async (request, response) => {
    const fields = {
      client_id: "web",
      response_type: "code",
      response_mode: "form_post",
      prompt: "none",
      redirect_uri: `${app}/callback`,
    };
    const inputs = Object.entries(fields).map(([name, value]) => `<input name="${name}" value="${value}">`);
    const form = `<form method="post" action="${origin}/connect/authorize">${inputs.join("")}<button>Go</button></form>`;
    response.setHeader("content-type", "text/html").end(request.method === "POST" ? await text(request) : form);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const app = `http://127.0.0.1:${server.address().port}`;
  origin = await newRealm((manifest) => {
    manifest.clients[0].redirectUris = [`${app}/callback`];
  });

  await page.goto(`${origin}/login`);
  await signIn(page, "user1");
  await page.waitForURL("**/account");
  await page.goto(app);
  await click(page, "Go");
  await expect(page.locator("body")).toHaveText(/^code=[\w-]{43}&iss=http/);
  server.close().closeAllConnections();
});

test("every end-user page is accessible and fits a phone", async ({ page, newRealm }) => {
  const origin = await newRealm();
  const heading = page.getByRole("heading", { level: 1 });
  await page.goto(
    authorizeUrl(origin, {
      client_id: "partner",
      redirect_uri: "https://app.example.test/callback",
      scope: "openid profile email offline_access billing",
    }),
  );
  await signIn(page, "user1", "not the password");
  await expect(page.getByText("is not correct")).toBeVisible();
  await inspect(page, "login");
  await signIn(page, "user1");
  await expect(heading).toHaveText("Allow Partner app access?");
  await inspect(page, "consent");

  for (const [name, url, title] of [
    [
      "refused",
      authorizeUrl(origin, { client_id: "partner", redirect_uri: "https://other.example.test/" }),
      "This request cannot be completed",
    ],
    ["not-found", `${origin}/nowhere`, "Page not found"],
    ["dead-link", `${origin}/bootstrap?token=spent`, "This link no longer works"],
    ["account", `${origin}/account`, "Your account"],
    ["logout", `${origin}/connect/logout`, "Sign out?"],
  ]) {
    await page.goto(url);
    await expect(heading).toHaveText(title);
    await inspect(page, name);
  }
  await click(page, "Sign out");
  await expect(heading).toHaveText("You are signed out");
});

test("a double click sends a link's form once, however slow the answer is", async ({ page, newRealm, nextMail }) => {
  await page.goto(`${await newRealm()}/login/email`);
  await field(page, "Email").fill("user1@example.test");
  await click(page, "Email me a link");
  await page.goto((await nextMail("user1@example.test")).link);

  let requests = 0;
  await page.route("**/api/account/welcome", (route) =>
    setTimeout(() => route.continue().catch(() => {}), ++requests * 600),
  );
  await page.getByRole("button", { name: "Sign in" }).evaluate((button) => {
    button.click();
    setTimeout(() => button.click(), 150);
  });
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Your account");
  expect(requests).toBe(1);
});
