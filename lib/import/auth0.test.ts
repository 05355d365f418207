import { gzipSync } from "node:zlib";
import { hashSync } from "@node-rs/bcrypt";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { importInto, landingOf } from "@/lib/testing/import";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const lines = (...entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join("");
const passwordHash = hashSync(PASSWORD, 4);

test("profiles and hashes are joined by id, in either order, plain or gzipped", async () => {
  const profiles = lines(
    { user_id: "google-oauth2|77", email: "first@a0.example.test", email_verified: true },
    {
      user_id: "auth0|a1",
      email: "first@a0.example.test",
      email_verified: true,
      given_name: "First",
      user_metadata: { plan: "pro" },
      multifactor: ["guardian"],
    },
    { user_id: "auth0|legacy-2", username: "second" },
    { user_id: "auth0|a3", email: "blocked@a0.example.test", email_verified: true, blocked: true },
  );
  const hashes = lines(
    { _id: { $oid: "a1" }, email: "first@a0.example.test", passwordHash },
    { _id: { $oid: "a2" }, alt_id: "legacy-2", passwordHash },
    { _id: { $oid: "a3" }, email: "blocked@a0.example.test", passwordHash },
    { _id: { $oid: "a4" }, passwordHash },
  );
  const report = await importInto(realm, "auth0", [gzipSync(hashes), profiles]);
  expect(report).toMatchObject({ users: { created: 4, skipped: 1 }, passwords: { created: 3 } });
  for (const words of [
    "second factors must be set up again",
    "no profile that it belongs to",
    "google-oauth2 is not linked",
    "Another account has their email address",
  ])
    expect(report.remarks).toContain(words);

  const web = await realm.app("web");
  expect((await web.signIn({}, { username: "first@a0.example.test" })).claims).toMatchObject({
    sub: "auth0|a1",
    given_name: "First",
  });
  expect((await web.signIn({}, { username: "second" })).claims.sub).toBe("auth0|legacy-2");
  expect(await landingOf(realm, "blocked@a0.example.test")).toBe("/login");
  expect((await realm.change("GET /users/auth0%7Ca1")).attributes).toEqual({ "user_metadata.plan": "pro" });
  expect(await importInto(realm, "auth0", [profiles, hashes])).toMatchObject({
    users: { unchanged: 4 },
    passwords: { unchanged: 3 },
  });
});

test("an export with fewer fields changes nothing about the others", async () => {
  const user = { user_id: "auth0|db|7", email: "few@a0.example.test" };
  await importInto(realm, "auth0", [lines({ ...user, blocked: true, email_verified: true, app_metadata: { a: "b" } })]);
  expect((await importInto(realm, "auth0", [lines(user)])).users).toEqual({ unchanged: 1 });
  expect(
    (await importInto(realm, "auth0", [lines({ _id: { $oid: "x" }, alt_id: "db|7", passwordHash })])).passwords,
  ).toEqual({ created: 1 });
  expect(await realm.change("GET /users/auth0%7Cdb%7C7")).toMatchObject({
    isActive: false,
    emailVerified: true,
    attributes: { "app_metadata.a": "b" },
  });
});

test("the hashes may come later than the profiles", async () => {
  const { remarks } = await importInto(realm, "auth0", [
    [{ Id: "auth0|b1", Email: "late@a0.example.test", "Email Verified": true }],
  ]);
  expect(remarks).toContain("There is no export of password hashes");
  await importInto(realm, "auth0", [lines({ _id: { $oid: "b1" }, passwordHash })]);
  expect(await landingOf(realm, "late@a0.example.test")).toBe("/account");
});

test("an entry that cannot be read is reported by its line, and the others come", async () => {
  const report = await importInto(realm, "auth0", [
    lines({ user_id: "auth0|c1" }, { user_id: "auth0|c2", blocked: "maybe" }, null),
  ]);
  expect(report.users).toEqual({ created: 1, skipped: 2 });
  expect(report.remarks).toContain("file1, line 2: The field blocked is not as Auth0 writes it.");
});
