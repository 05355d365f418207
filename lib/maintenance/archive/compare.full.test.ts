import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { landingOf } from "@/lib/testing/import";
import { launch, removeFolder, runGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { compareArchive } from "./compare";
import { dumpRealm } from "./dump";

useDeployment();
const folder = temporaryFolder();
afterAll(() => removeFolder(folder));
const GJALLAR_PASSPHRASE = "a passphrase of some length";
const env = { ...sharedEnv, GJALLAR_PASSPHRASE };

let realm, file, unchanged, newSecret;
beforeAll(async () => {
  realm = await createTestRealm();
  const { change } = realm;
  const ids = {};
  for (const userName of ["leaver", "binned", "erased", "phished", "moved"])
    ids[userName] = (await realm.newUser({ userName })).id;
  const group = await change("POST /groups", { name: "Treasury", roles: ["Clerk"], members: { users: ["moved"] } });
  const north = await change("POST /organizations", { slug: "north", name: "North", members: [{ user: "moved" }] });
  const directory = await change("POST /scim-directories", { name: "staff" });
  await (await realm.app("web")).signIn({ scope: "openid offline_access" });

  mkdirSync(join(folder, "backup"));
  file = join(folder, "backup", `${realm.slug}.age`);
  await dumpRealm(realm.slug, file, GJALLAR_PASSPHRASE);
  const index = { realms: [realm.slug], missing: [], onOtherServers: [], controlPlane: "system" };
  writeFileSync(join(folder, "backup/backup.json"), JSON.stringify(index));
  unchanged = await compareArchive(file, GJALLAR_PASSPHRASE);

  await change(`PATCH /users/${ids.leaver}`, { isActive: false });
  await change(`DELETE /users/${ids.binned}`);
  await change(`DELETE /users/${ids.erased}`);
  await change(`POST /users/${ids.erased}/erase`, {});
  await change(`PUT /users/${ids.phished}/password`, { password: "quite another 77 phrase" });
  await change(`DELETE /users/${await realm.idOf("users", "user1")}/sessions`);
  await change(`PATCH /groups/${group.id}`, { roles: [], members: { users: [] } });
  await change(`PATCH /organizations/${north.id}`, { members: [] });
  await change(`PATCH /scim-directories/${directory.id}`, {
    token: `a new token ${newSlug().repeat(3)}`.replaceAll(" ", "-"),
  });
  newSecret = newSlug().repeat(4);
  await realm.patch("clients", "web", { secret: newSecret });
  await realm.patch("clients", "opaque", { isActive: false });
  await realm.set({ sessions: { idleMinutes: 30 } });
  await realm.newUser({ userName: "joiner" });
}, 120_000);

test("nothing is listed for a realm that is as its archive, or that does not exist", async () => {
  expect(unchanged.differences).toEqual([]);
  expect(await compareArchive(file, GJALLAR_PASSPHRASE, newSlug())).toBeUndefined();
});

test("each thing that would come back is named, and looking changes nothing", async () => {
  const before = await realm.query("select users::text from users order by id");
  const { differences } = await compareArchive(file, GJALLAR_PASSPHRASE);
  expect(Object.fromEntries(differences.map(({ title, names }) => [title, names]))).toEqual({
    "Users who were erased": ["erased"],
    "Users who were deleted": ["binned"],
    "Users who were disabled": ["leaver"],
    "Users whose former password works again": ["phished"],
    "Sessions that were ended": ["user1"],
    "Tokens that were revoked": ["user1 at web"],
    "Members who were removed from a group": ["moved in Treasury"],
    "Roles that were taken from a group": ["Clerk of Treasury"],
    "Members who were suspended or removed from an organization": ["moved in north"],
    "Organization roles that were taken from a member": ["member of moved in north"],
    "Clients that were disabled or deleted": ["opaque"],
    "Clients whose former secret or key works again": ["web"],
    "SCIM directories whose former secret or key works again": ["staff"],
    "Settings that get a former value back": ["sessions.idleMinutes"],
    "Users who were added since, and are lost": ["joiner"],
  });
  expect(await realm.query("select users::text from users order by id")).toEqual(before);
});

const LISTED = /disabled \(1\):\n {4}leaver\n.*secret or key works again \(1\):\n {4}web\n/s;

test("both commands list it, and without --replace or in a dry run stop there", async () => {
  expect(await runGjallar(["import", "archive", file], env)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(LISTED),
    stderr: expect.stringContaining("--replace"),
  });
  expect(await runGjallar(["restore", join(folder, "backup"), "--replace", "--dry-run"], env)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(LISTED),
  });
  expect(await landingOf(realm, "leaver")).toBe("/login");
});

test("a script with --replace is asked nothing, gets the list first, and may use a pipe", {}, async () => {
  const script = `cat "$0" | "$1" scripts/gjallar.cjs import archive /dev/stdin --replace`;
  const { code, stdout } = await launch(["-c", script, file, process.execPath], env, "sh").exited;
  expect([code, stdout.split("Imported ")]).toEqual([0, [expect.stringMatching(LISTED), expect.any(String)]]);
  expect(await landingOf(realm, "leaver")).toBe("/account");
});

test("a realm that is too damaged to compare is restored all the same, with a warning", {}, async () => {
  await realm.query("drop table consents");
  expect(await runGjallar(["import", "archive", file, "--replace"], env)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/cannot be compared.*Imported/s),
  });
});
