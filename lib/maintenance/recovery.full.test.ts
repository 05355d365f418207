import { decodeProtectedHeader } from "jose";
import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { mailTo } from "@/lib/testing/mail";
import { runGjallar } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const recover = (...args) => runGjallar(["recover", ...args, "--realm", realm.slug], sharedEnv);
const isSignedIn = async (browser) => (await browser.open(`${realm.issuer}/account`)).url.pathname === "/account";

test("a magic link signs in once, and not by being opened", async () => {
  const [link] = /http\S+/.exec((await recover("magic-link", "--user", "USER1@example.test")).stdout);
  const browser = new Browser();
  const page = await browser.open(link);
  expect(await isSignedIn(browser)).toBe(false);
  expect((await browser.submit(page)).text).toContain("First User");
  expect((await new Browser().submit(page)).status).toBe(400);
  expect(await recover("magic-link", "--user", "ghost")).toMatchObject({
    code: 1,
    stderr: 'There is no such user "ghost".\n',
  });
});

test("reset-2fa ends sessions and known devices, and keeps the password", async () => {
  await realm.change("PATCH /settings", { rateLimits: { passwordPerAccount: { max: 1, windowMinutes: 15 } } });
  const browser = new Browser();
  await browser.signIn(realm.issuer, "user2");
  await recover("reset-2fa", "--user", "user2");
  expect(await isSignedIn(browser)).toBe(false);
  expect((await new Browser().signIn(realm.issuer, "user2")).url.pathname).toBe("/account");
  await new Browser().signIn(realm.issuer, "user2", "wrong password");
  expect((await browser.signIn(realm.issuer, "user2")).status).toBe(429);
});

test("set-email changes the address, and the admins hear of it at the old one", async () => {
  const old = `old-${realm.slug}@example.test`;
  await realm.patch("users", "admin", { email: old });
  await recover("set-email", "--user", "admin", "--email", "new@example.test");
  expect((await realm.change("GET /users?q=new@")).items).toMatchObject([{ userName: "admin", emailVerified: false }]);
  expect((await mailTo(old, /set-email/)).subject).toBe("A recovery command was run");
});

test("rotate-signing-key takes effect in the running server; each verb is audited", async () => {
  const { stdout } = await recover("rotate-signing-key");
  const worker = await realm.app("worker");
  await expect
    .poll(async () => stdout.includes(decodeProtectedHeader((await worker.machineToken()).access_token).kid))
    .toBe(true);
  expect((await realm.events("recovery.used")).map(({ metadata }) => metadata.name)).toEqual([
    "rotate-signing-key",
    "set-email",
    "reset-2fa",
    "magic-link",
  ]);
});
