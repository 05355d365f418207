import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const refusalOf = async (route, body) => (await realm.admin(route, body)).body;

test("names and addresses are unique without case and across each other, also in a race", async () => {
  expect(await refusalOf("POST /users", { userName: "USER1", email: "x@example.test" })).toMatchObject({
    status: 409,
    errors: [{ field: "userName" }],
  });
  expect(await refusalOf("POST /users", { email: "User1@example.test" })).toMatchObject({
    status: 409,
    errors: [{ field: "email" }],
  });
  expect(await refusalOf("POST /users", { userName: "user1@example.test", email: "x@example.test" })).toMatchObject({
    status: 409,
  });
  const racing = await Promise.all(
    Array.from({ length: 8 }, () => realm.admin("POST /users", { email: "race@example.test", password: PASSWORD })),
  );
  expect(racing.map(({ status }) => status).sort()).toEqual([201, ...Array(7).fill(409)]);
});

test("a deleted user's name is free again, but never their id", async () => {
  const fields = { userName: "leaver", email: "leaver@example.test", password: PASSWORD };
  await realm.change("POST /users", { ...fields, id: "legacy|a/1" });
  const route = `/users/${encodeURIComponent("legacy|a/1")}`;
  await realm.change(`DELETE ${route}`);
  expect((await realm.admin(`GET ${route}`)).status).toBe(404);
  expect((await new Browser().signIn(realm.issuer, "leaver")).url.pathname).toBe("/login");
  expect(await refusalOf("POST /users", { ...fields, id: "legacy|a/1" })).toMatchObject({
    status: 409,
    errors: [{ field: "id" }],
  });
  expect((await realm.admin("POST /users", fields)).status).toBe(201);
});

test("a patch keeps what it does not name, null clears, and a new address is unverified", async () => {
  expect(await realm.patch("users", "user1", { lastName: null, email: "USER1@example.test" })).toMatchObject({
    firstName: "First",
    lastName: null,
    emailVerified: true,
  });
  expect(await realm.patch("users", "user1", { email: "moved@example.test" })).toMatchObject({ emailVerified: false });
  await realm.patch("users", "user1", { email: "moved@example.test" });
  expect((await realm.events("user.updated")).map(({ metadata }) => metadata.fields.sort())).toEqual([
    ["email"],
    ["email", "lastName"],
  ]);
});

test.each([
  "short",
  "password123",
  "QWERTYUIOP",
  "aaaaaaaaaaaa",
  "user2@example.test",
  "User2-2026!",
  "acme12345!",
  "Gjallar#1",
  "x y".repeat(100),
])("weak password %# is refused", async (password) => {
  const reply = await refusalOf(`PUT /users/${await realm.idOf("users", "user2")}/password`, { password });
  expect(reply).toMatchObject({ status: 400, errors: [{ field: "password" }] });
});

test.each([
  ["DELETE", "/sessions", undefined],
  ["PATCH", "", { isActive: false }],
  ["PUT", "/password", { password: "another fine passphrase" }],
])("%s %s ends the user's sessions and offline tokens for good", async (method, path, body) => {
  const { id, userName: username } = await realm.change("POST /users", {
    email: `${method}@example.test`,
    password: PASSWORD,
  });
  const web = await realm.app("web");
  const { browser, refresh_token } = await web.signIn({ scope: "openid offline_access" }, { username });
  expect((await realm.change(`GET /users/${id}/sessions`)).items).toHaveLength(1);

  await realm.change(`${method} /users/${id}${path}`, body);
  await realm.change(`PATCH /users/${id}`, { isActive: true });
  await expect(web.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  expect((await browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
});
