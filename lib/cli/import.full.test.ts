import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { entryForSlug } from "@/lib/realms/registry";
import { connectApp } from "@/lib/testing/app";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { keycloakRealm, keycloakUser } from "@/lib/testing/exports";
import { landingOf } from "@/lib/testing/import";
import { linkIn, mailTo } from "@/lib/testing/mail";
import { launchGjallar, removeFolder, runGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();
const folder = temporaryFolder();
afterAll(() => removeFolder(folder));

test("a folder from Keycloak becomes a new realm, which a running server serves", async () => {
  const [slug, from, reportFile] = [newSlug(), join(folder, "export"), join(folder, "report")];
  const { users, ...rest } = keycloakRealm();
  mkdirSync(from);
  writeFileSync(join(from, "shop-realm.json"), JSON.stringify(rest));
  for (const [index, user] of users.entries())
    writeFileSync(join(from, `shop-users-${index}.json`), JSON.stringify({ realm: "shop", users: [user] }));
  const run = (...flags) => runGjallar(["import", "keycloak", from, "--realm", slug, ...flags], sharedEnv);

  const preview = await run("--dry-run", "--report", reportFile);
  expect(preview).toMatchObject({ code: 0, stderr: "", stdout: expect.stringContaining("users: 2 to create") });
  expect(await entryForSlug(slug)).toBeUndefined();
  expect(readFileSync(reportFile, "utf8").trim().split("\n").map(JSON.parse)).toContainEqual(
    expect.objectContaining({
      kind: "clients",
      name: "till",
      effect: "left_out",
      detail: "https://till.example.test/*",
    }),
  );

  const issuer = `http://moved-${slug}.localhost:${sharedEnv.PORT}`;
  expect((await run("--domain", new URL(issuer).hostname)).stdout).toContain(`${issuer}/bootstrap?token=`);
  expect((await (await connectApp(issuer, "till")).signIn({}, { username: "owl" })).claims.sub).toBe("kc-owl");
});

test("the command fills placeholders from its environment, but never with Gjallar's own variables", async () => {
  const [realm, file] = [await createTestRealm(), join(folder, "placeholders.json")];
  const user = keycloakUser("filled", { username: "$(env:OWNER)", firstName: "$(env:GJALLAR_DATA_DIR)" });
  writeFileSync(file, JSON.stringify({ realm: "kept", users: [user] }));
  await runGjallar(["import", "keycloak", file, "--realm", realm.slug], { ...sharedEnv, OWNER: "nora" });
  expect(await realm.change(`GET /users/${user.id}`)).toMatchObject({ userName: "nora", firstName: null });
});

test("errors name the flag or the file", async () => {
  const file = join(folder, "users.csv");
  writeFileSync(file, "Email\nu1@example.test");
  const failure = (...args) => runGjallar(["import", "csv", ...args], sharedEnv);
  expect(await failure(file, "--realm", "x")).toMatchObject({ code: 1, stderr: expect.stringMatching(/^realm: /) });
  expect(await failure(file, "--realm", newSlug(), "--domain", "localhost")).toMatchObject({
    code: 1,
    stderr: "domain: localhost belongs to another realm.\n",
  });
  expect(await failure(`${file}x`, "--realm", "nothing")).toMatchObject({
    code: 1,
    stderr: `${file}x cannot be read (ENOENT).\n`,
  });
});

test("a dry run names who changes, a wrong format is named, and --invite invites", async () => {
  const [realm, file, email] = [await createTestRealm(), join(folder, "staff.csv"), `${newSlug()}@example.test`];
  const run = (source, ...flags) => runGjallar(["import", source, file, "--realm", realm.slug, ...flags], sharedEnv);
  writeFileSync(file, `Email,Department\n${email},lab`);
  expect(await run("keycloak")).toMatchObject({ code: 1, stderr: expect.stringContaining("gjallar import csv") });
  expect((await run("csv", "--invite")).stdout).toContain("Users invited: 1.");
  expect(linkIn(await mailTo(email))).toContain("/welcome");

  writeFileSync(file, `Email,Department,Password\n${email},shop,\nnew@example.tset,lab,a long secret`);
  const { stdout } = await run("csv", "--dry-run");
  expect(stdout).toContain(`Row 2 (${email}): department "lab" -> "shop"`);
  expect(stdout).toMatch(/New users:\n.*new@example.tset.*password "set".*Looks wrong:/s);
  expect(stdout).not.toContain("a long secret");
});

test("an import that is killed can be run again", async () => {
  const [realm, file, { credentials }] = [await createTestRealm(), join(folder, "many.json"), keycloakUser("any")];
  const users = Array.from({ length: 6000 }, (_, index) => ({
    id: `kc-${index}`,
    username: `m${index}`,
    enabled: true,
    credentials,
    groups: ["/Floor"],
  }));
  writeFileSync(file, JSON.stringify(keycloakRealm({ users })));
  const args = ["import", "keycloak", file, "--realm", realm.slug];
  const count = async (table, column) =>
    (await realm.query(`select count(*)::int from ${table} where ${column} ~ '^kc-\\d'`))[0].count;
  const counts = () =>
    Promise.all([count("users", "id"), count("passwords", "user_id"), count("group_members", "principal_id")]);

  const first = launchGjallar(args, sharedEnv);
  await expect.poll(() => count("users", "id"), { interval: 10 }).toBeGreaterThan(0);
  expect((await first.stop("SIGKILL")).code).toBeNull();

  expect((await runGjallar(args, sharedEnv)).stdout).toMatch(/users: \d+ created, \d+ unchanged/);
  expect(await counts()).toEqual([6000, 6000, 6000]);
  expect(await landingOf(realm, "m5999")).toBe("/account");
});

test("a command finishes although nobody reads its output", async () => {
  const [slug, file] = [newSlug(), join(folder, "unread.json")];
  writeFileSync(file, JSON.stringify(keycloakRealm()));
  const command = launchGjallar(["import", "keycloak", file, "--realm", slug], sharedEnv);
  command.child.stdout.destroy();
  expect(await command.exited).toMatchObject({ code: 0, stderr: "" });
  expect(await entryForSlug(slug)).toBeDefined();
});
