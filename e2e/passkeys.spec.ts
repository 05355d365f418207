import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runGjallar } from "../lib/testing/processes.js";
import {
  addAuthenticator,
  click,
  expect,
  field,
  heading,
  inspect,
  row,
  signIn,
  test,
  withoutAutofill,
} from "./fixtures";

async function signOut(page, origin) {
  await page.goto(`${origin}/logout`);
  await click(page, "Sign out");
  await heading(page, "You are signed out");
}

async function signInAndAccept(page, origin, name) {
  await page.goto(`${origin}/login`);
  await page.locator("[name=canMakePasskeys]").waitFor({ state: "attached" });
  await signIn(page, name);
  await click(page, "Create a passkey");
  await heading(page, "Your account");
}

test("a passkey is offered after a password, then signs in by autofill, and can be renamed and removed", async ({
  page,
  newRealm,
  nextMail,
}) => {
  const origin = await newRealm();
  const device = await addAuthenticator(page);
  await page.goto(`${origin}/login`);
  await page.locator("[name=canMakePasskeys]").waitFor({ state: "attached" });
  await expect(field(page, "User name or email")).toHaveAttribute("autocomplete", "username webauthn");
  await signIn(page, "user1");
  await heading(page, "Sign in faster next time");
  await inspect(page, "passkey-offer");
  await click(page, "Create a passkey");
  await heading(page, "Your account");
  expect(await device.credentials()).toMatchObject([{ isResidentCredential: true, rpId: new URL(origin).hostname }]);
  await nextMail("user1@example.test", /A passkey was added/);

  await test.step("nothing is typed or clicked to sign in again", async () => {
    await signOut(page, origin);
    await page.goto(`${origin}/login`);
    await expect(page.getByText("Signed in as First User")).toBeVisible();
  });

  await test.step("the same device cannot make a second one", async () => {
    await click(page, "Add a passkey", "link");
    await click(page, "Create a passkey");
    await expect(page.getByText("may have one for your account already")).toBeVisible();
    await click(page, "Cancel", "link");
  });

  await page.getByLabel(/^Change: .* on Linux|^Change: .* on Mac/).click();
  await field(page, "Name").fill("Work laptop");
  await inspect(page, "account-passkey");
  await click(page, "Rename");
  await field(page, "Change: Work laptop").click();
  await click(page, "Remove: Work laptop");
  await expect(page.getByText("The passkey is removed.")).toBeVisible();

  await withoutAutofill(page);
  await signOut(page, origin);
  await page.goto(`${origin}/login`);
  await click(page, "Use a passkey");
  await expect(page.getByText("This passkey is not accepted here.")).toBeVisible();
});

test("passkeys work on exactly the hosts of the compatibility matrix", async ({ page, newRealm, gjallar }) => {
  const host = (name) => `${name}.localhost`;
  const HOSTS = ["auth.acme", "auth-v2.acme", "acme", "app.acme", "notacme", "auth.vendor"];
  const originOf = (name) => `http://${host(name)}:${gjallar.env.PORT}`;
  const configure = (rpIdOf) => ({
    passkeys: { rpIds: HOSTS.map((name) => ({ domain: host(name), rpId: host(rpIdOf(name)) })) },
  });
  await newRealm((manifest) =>
    Object.assign(manifest, {
      realm: { slug: "matrix", domains: HOSTS.map(host) },
      settings: configure((name) => name),
    }),
  );
  await withoutAutofill(page);
  await addAuthenticator(page);

  async function whoSignsInAt(name) {
    await page.context().clearCookies();
    await page.goto(`${originOf(name)}/login`);
    await click(page, "Use a passkey");
    const outcome = await page.getByText(/^Signed in as|^No passkey was used|not accepted/).textContent();
    return /Signed in as (.*)/.exec(outcome)?.[1] ?? (outcome.startsWith("No passkey") ? "nobody" : outcome);
  }
  async function whoSignsIn(names) {
    const found = {};
    for (const name of names) found[name] = await whoSignsInAt(name);
    return found;
  }

  await test.step("a vendor's host and the customer's do not share", async () => {
    await signInAndAccept(page, originOf("auth.vendor"), "user2");
    expect(await whoSignsIn(["auth.vendor", "auth.acme"])).toEqual({ "auth.vendor": "user2", "auth.acme": "nobody" });
  });

  await test.step("one for a subdomain stays there", async () => {
    await signInAndAccept(page, originOf("auth.acme"), "user1");
    expect(await whoSignsIn(["auth.acme", "auth-v2.acme", "acme", "auth.vendor"])).toEqual({
      "auth.acme": "First User",
      "auth-v2.acme": "nobody",
      acme: "nobody",
      "auth.vendor": "user2",
    });
  });

  const file = join(gjallar.env.GJALLAR_DATA_DIR, "anchored.json");
  writeFileSync(
    file,
    JSON.stringify({
      realm: { slug: "matrix" },
      settings: configure((name) => (name.endsWith(".acme") ? "acme" : name)),
    }),
  );
  expect((await runGjallar(["apply", file], gjallar.env)).code).toBe(0);

  await test.step("its owner is guided to one for the root domain, which covers every subdomain", async () => {
    await page.context().clearCookies();
    await page.goto(`${originOf("auth.acme")}/login`);
    await signIn(page, "user1");
    await heading(page, "Set up a passkey for this address");
    await inspect(page, "passkey-moved");
    await click(page, "Create a passkey");
    await heading(page, "Your account");
    await expect(page.getByText("Other address")).toBeVisible();
    expect(await whoSignsIn(["auth.acme", "auth-v2.acme", "app.acme", "notacme"])).toEqual({
      "auth.acme": "First User",
      "auth-v2.acme": "First User",
      "app.acme": "First User",
      notacme: "nobody",
    });
  });

  await test.step("the console shows who has yet to move", async () => {
    await page.goto(`${originOf("auth.acme")}/login?next=/admin/settings/passkeys`);
    await page.locator("[name=canMakePasskeys]").waitFor({ state: "attached" });
    await signIn(page, "admin");
    await click(page, "Not now");
    await expect(row(page, "user2")).toContainText("auth.vendor.localhost");
    await expect(row(page, "user1")).toHaveCount(0);
    await inspect(page, "settings-passkeys");
  });
});

test("an app that requires a passkey has one made on its own subdomain, which then works for the realm", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm((manifest) =>
    Object.assign(manifest.apps[0], { subdomain: "shop", settings: { signIn: { require: "passkey" } } }),
  );
  const callback = "https://app.example.test/callback";
  await withoutAutofill(page);
  await addAuthenticator(page);
  await page.goto(
    `${origin}/connect/authorize?${new URLSearchParams({ response_type: "code", scope: "openid", client_id: "partner", redirect_uri: callback })}`,
  );
  expect(new URL(page.url()).hostname).toMatch(/^shop\./);
  await signIn(page, "user1");
  await heading(page, "Protect your account");
  await click(page, "Set up a passkey", "link");
  await click(page, "Create a passkey");
  await click(page, "I have saved them");
  await heading(page, "Allow Partner app access?");

  await page.goto(`${origin}/account`);
  await heading(page, "Your account");
  await signOut(page, origin);
  await page.goto(`${origin}/login`);
  await click(page, "Use a passkey");
  await heading(page, "Your account");
});
