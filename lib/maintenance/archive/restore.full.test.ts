import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { entryForSlug } from "@/lib/realms/registry";
import { connectApp } from "@/lib/testing/app";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { addPasskey, secretOn, signInWithPasskey } from "@/lib/testing/factors";
import { landingOf } from "@/lib/testing/import";
import { BILLING, standardManifest } from "@/lib/testing/manifest";
import { removeFolder, runGjallar, startGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";
import { dumpRealm } from "./dump";
import { readArchive, writeArchive } from "./file";
import { restoreArchive } from "./restore";

useDeployment();
const folder = temporaryFolder();
afterAll(() => removeFolder(folder));
const GJALLAR_PASSPHRASE = "a passphrase of some length";

test("realms move from the embedded database to an outside one with another secret, and all goes on working", async ({
  onTestFinished,
}) => {
  const old = await startGjallar({ GJALLAR_DATA_DIR: join(folder, "old"), GJALLAR_PASSPHRASE });
  onTestFinished(() => old.stop());
  async function run(env, ...args) {
    const result = await runGjallar(args, env);
    expect(result).toMatchObject({ code: 0, stderr: "" });
    return result.stdout;
  }
  for (const slug of ["acme", "system"]) {
    writeFileSync(join(folder, "realm.json"), JSON.stringify(standardManifest(slug)));
    await run(old.env, "apply", join(folder, "realm.json"));
  }
  const issuer = `http://acme.localhost:${old.env.PORT}`;
  const [web, opaque] = [await connectApp(issuer, "web"), await connectApp(issuer, "opaque")];
  const tokens = await web.signIn({ scope: "openid offline_access billing permissions" });
  const { access_token: opaqueToken } = await opaque.signIn();
  const passkey = await addPasskey(tokens.browser, issuer);
  const second = new Browser();
  await second.signIn(issuer, "user2");
  const setup = await second.open(`${issuer}/setup/authenticator?stepUp=1`);
  await second.submit(setup, { totp_code: totpCode(secretOn(setup)) });
  for (const slug of ["acme", "system"]) await run(old.env, "export", "--realm", slug, "--archive", join(folder, slug));
  await old.stop();

  const name = newSlug();
  await runtime().master.execute(sql.raw(`create role ${name} login password 'db-password' createdb`));
  const moved = await startGjallar({
    ...{ PORT: old.env.PORT, GJALLAR_DATA_DIR: join(folder, "new"), GJALLAR_PASSPHRASE, GJALLAR_DB_CONNECTIONS: "8" },
    DATABASE_URL: `postgres://${name}:db-password@${new URL(runtime().databaseUrl).host}/${name}`,
    GJALLAR_SECRET: "another root key, of thirty-two characters",
  });
  onTestFinished(() => moved.stop());
  for (const slug of ["acme", "system"]) await run(moved.env, "import", "archive", join(folder, slug));

  expect((await web.verify(tokens.access_token, BILLING)).resource_access[BILLING].permissions).toEqual([
    "invoice:read",
  ]);
  expect((await web.refresh(tokens.refresh_token)).access_token).toBeTruthy();
  expect((await opaque.introspect(opaqueToken)).active).toBe(true);
  expect((await tokens.browser.open(`${issuer}/account`)).url.pathname).toBe("/account");
  expect((await signInWithPasskey(issuer, passkey)).url.pathname).toBe("/account");
  const browser = new Browser();
  const asked = await browser.signIn(issuer, "user2");
  expect((await browser.submit(asked, { totp_code: totpCode(secretOn(setup), 1) })).url.pathname).toBe("/account");
  const { body } = await (await sessionClient(moved.origin, "admin"))("GET /realms");
  expect(body.items.map(({ slug }) => slug).sort()).toEqual(["acme", "system"]);
  for (const slug of ["acme", "system"]) await run(moved.env, "audit", "verify", "--realm", slug);
  expect((await moved.stop()).stdout).not.toContain('"level":"error"');
});

describe("an archive", () => {
  const file = join(folder, "one");
  let realm;
  beforeAll(async () => {
    realm = await createTestRealm();
    await realm.newUser({ userName: "odd", firstName: 'a\u2028"b\\' });
    await dumpRealm(realm.slug, file, GJALLAR_PASSPHRASE);
  });
  const elsewhere = (slug = newSlug()) => ({ slug, domain: `${slug}.localhost` });

  test("is encrypted and private, and needs a passphrase of some length", async () => {
    expect(readFileSync(file, "latin1")).toMatch(/^age-encryption\.org\/v1\n-> scrypt /);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    await expect(dumpRealm(realm.slug, `${file}2`, "short")).rejects.toThrow("at least 12 characters");
  });

  test("that is damaged, cut off, newer or opened with another passphrase makes no realm", async () => {
    const [bytes, target, lines] = [readFileSync(file), elsewhere(), []];
    const tryWith = (contents, passphrase = GJALLAR_PASSPHRASE) => {
      if (contents) writeFileSync(`${file}2`, contents);
      return restoreArchive(`${file}2`, passphrase, target);
    };
    await expect(tryWith(bytes, "another passphrase")).rejects.toThrow("does not open with this passphrase");
    await expect(tryWith(bytes.subarray(0, -100))).rejects.toThrow("damaged or cut off");
    await expect(tryWith("{}")).rejects.toThrow("not an archive of a realm");
    for await (const line of readArchive(file, GJALLAR_PASSPHRASE)) lines.push(`${line}\n`);
    await writeArchive(`${file}2`, GJALLAR_PASSPHRASE, lines.slice(0, -1));
    await expect(tryWith()).rejects.toThrow("damaged or cut off");
    await writeArchive(
      `${file}2`,
      GJALLAR_PASSPHRASE,
      lines.with(0, lines[0].replace('"],"realm"', '","next"],"realm"')),
    );
    await expect(tryWith()).rejects.toThrow("newer version");
    expect(await entryForSlug(target.slug)).toBeUndefined();
  });

  test("replaces a realm with users only when that is asked for, and then brings back every row", async () => {
    const usersOf = () => realm.query("select users::text from users order by id");
    const before = await usersOf();
    const later = await realm.newUser();
    await expect(restoreArchive(file, GJALLAR_PASSPHRASE, {})).rejects.toThrow("exists, and has users");
    await restoreArchive(file, GJALLAR_PASSPHRASE, { replace: true, dryRun: true });
    expect(await usersOf()).toHaveLength(before.length + 1);
    await restoreArchive(file, GJALLAR_PASSPHRASE, { replace: true });
    expect(await usersOf()).toEqual(before);
    expect([await landingOf(realm, later.userName), await landingOf(realm, "odd")]).toEqual(["/login", "/account"]);
  });

  test("can be a copy under another name", async () => {
    const copy = await restoreArchive(file, GJALLAR_PASSPHRASE, elsewhere());
    expect(copy.formerIssuer).toBe(realm.issuer);
    expect(await landingOf(copy, "user1")).toBe("/account");
  });
});
