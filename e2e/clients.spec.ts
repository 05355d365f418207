import { click, confirm, expect, field, goTo, inspect, openConsole, row, test, toast } from "./fixtures";

test("an API, its scope and a service client, made in the console, give a token for that API", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm();

  await openConsole(page, origin, "/apis");
  await click(page, "New API", "link");
  await field(page, "Name").fill("Reports API");
  await field(page, "Audience").fill("https://reports.example.test");
  await field(page, "App").selectOption("Billing");
  await field(page, "Only some of the app's permissions").check();
  await field(page, "report:read").check();
  await click(page, "Create API");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Reports API");
  await expect(field(page, "report:read")).toBeChecked();

  await goTo(page, "Scopes");
  await expect(row(page, "openid")).toBeVisible();
  await click(page, "New scope", "link");
  await field(page, "Name").fill("reports");
  await page.getByRole("checkbox", { name: /Reports API/ }).check();
  await click(page, "Create scope");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("reports");

  await page.goto(`${origin}/admin/clients/new?kind=service`);
  await field(page, "Name").fill("Nightly Report");
  await page.getByRole("checkbox", { name: "reports" }).check();
  await inspect(page, "client-new-service");
  await click(page, "Create client");
  await click(page, "Done", "link");
  await field(page, "Access token lifetime (seconds)").fill("120");
  await click(page, "Save client");
  await toast(page, "Client saved");
  await click(page, "Replace secret");
  await confirm(page, "Replace secret");
  const client_secret = await page.getByRole("dialog").locator("pre").innerText();
  await confirm(page, "Done");

  const params = { grant_type: "client_credentials", client_id: "nightly-report", client_secret };
  const reply = await page.evaluate(
    (body) =>
      fetch("/connect/token", { method: "POST", body: new URLSearchParams(body) }).then((response) => response.json()),
    params,
  );
  expect(reply).toMatchObject({ scope: "reports", expires_in: 120 });
  expect(JSON.parse(atob(reply.access_token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"))).aud).toBe(
    "https://reports.example.test",
  );

  await goTo(page, "Clients");
  await expect(row(page, "nightly-report")).toBeVisible();
  await goTo(page, "Scopes");
  await click(page, "Actions for reports");
  await click(page, "Delete", "menuitem");
  await confirm(page, "Delete");
  await expect(page.getByRole("dialog")).toContainText("client nightly-report");
  await confirm(page, "Delete anyway");
  await expect(row(page, "reports")).toHaveCount(0);
});

test("a single-page app gets no secret unless one is added, and a bad redirect URI is marked", async ({
  page,
  newRealm,
}) => {
  await openConsole(page, await newRealm(), "/clients/new?kind=spa");
  await field(page, "Name").fill("Dashboard");
  await field(page, "Redirect URIs 1").fill("https://dash.example.test/callback");
  await click(page, "Add to Redirect URIs");
  await field(page, "Redirect URIs 2").fill("https://*.example.test/");
  await click(page, "Create client");
  await expect(page.getByText("Wildcards are not allowed")).toBeVisible();
  await expect(field(page, "Redirect URIs 2")).toBeFocused();
  await click(page, "Remove Redirect URIs 2");
  await click(page, "Create client");
  await expect(page.getByText("No secret; PKCE with S256 is required")).toBeVisible();

  await click(page, "Done", "link");
  await click(page, "Add a secret");
  await confirm(page, "Add a secret");
  await expect(page.getByText("The secret, in the Basic header")).toBeVisible();
  await expect(page.getByRole("dialog").locator("pre")).toHaveText(/^[\w-]{43}$/);
  await confirm(page, "Done");
  await click(page, "Remove secret");
  await confirm(page, "Remove secret");
  await expect(page.getByText("No secret; PKCE with S256 is required")).toBeVisible();
});
