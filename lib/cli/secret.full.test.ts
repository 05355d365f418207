import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { landingOf } from "@/lib/testing/import";
import { BILLING } from "@/lib/testing/manifest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { runGjallar } from "@/lib/testing/processes.js";

const own = useOwnDeployment({ GJALLAR_PASSPHRASE: "a passphrase of some length" });
const run = (args, more = {}) => runGjallar(args.split(" "), { ...own.env, ...more });
let node, realm, web;
beforeAll(async () => {
  node = await own.start();
  realm = await own.realm("acme");
  web = await realm.app("web");
});

async function expectStillValid({ access_token, refresh_token, browser }) {
  expect((await web.verify(access_token, BILLING)).client_id).toBe("web");
  expect((await web.refresh(refresh_token)).access_token).toBeTruthy();
  expect((await browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/account");
  expect(await run("audit verify --realm acme")).toMatchObject({ code: 0 });
}

test("GJALLAR_SECRET is replaced while serving, and the old one then opens nothing", async () => {
  const [tokens, old, GJALLAR_SECRET] = [
    await web.signIn({ scope: "openid billing" }),
    own.env.GJALLAR_SECRET,
    "n".repeat(32),
  ];
  const refusal = { code: 1, stderr: expect.stringContaining("GJALLAR_SECRET is not the secret") };
  expect(await run("secret retire", { GJALLAR_SECRET })).toMatchObject(refusal);
  expect(await run("secret add", { GJALLAR_NEW_SECRET: "short" })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("32 characters"),
  });
  expect(await run("secret add", { GJALLAR_NEW_SECRET: GJALLAR_SECRET })).toMatchObject({ code: 0 });
  Object.assign(own.env, { GJALLAR_SECRET });
  expect((await run("secret retire")).stdout).toContain("1 retired");
  expect(await landingOf(realm, "user2")).toBe("/account");
  expect(await run("migrate", { GJALLAR_SECRET: old })).toMatchObject(refusal);

  await node.stop();
  node = await own.start();
  await expectStillValid(tokens);
});

test("a backup that is made while serving brings back a deployment whose databases are all lost", async () => {
  const [tokens, folder] = [await web.signIn({ scope: "openid billing" }), join(own.folder, "backup")];
  expect((await run(`backup ${folder}`)).stdout).toMatch(/^acme: \d+ rows\nsystem: \d+ rows\n$/);
  expect((await run(`backup ${folder}`)).stderr).toContain("is not empty");
  const later = await realm.newUser();

  await node.stop();
  const server = own.connect("postgres");
  for (const name of ["gjallar", "gjallar_system", "gjallar_acme"])
    await server`drop database ${server(name)} with (force)`;
  own.env.GJALLAR_SECRET = "t".repeat(32);
  expect((await run(`restore ${own.folder}`)).stderr).toContain("is not a whole backup");
  expect(await run(`restore ${folder}`)).toMatchObject({ code: 0, stderr: "" });
  node = await own.start();
  await expectStillValid(tokens);
  expect([await landingOf(realm, "user2"), await landingOf(realm, later.userName)]).toEqual(["/account", "/login"]);
});
