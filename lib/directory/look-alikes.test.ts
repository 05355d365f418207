import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { importInto } from "@/lib/testing/import";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";
import { hasInvisible } from "./look-alikes";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

test.each([
  ["a zero-width space", "ad\u200bmin"],
  ["nothing but a zero-width space", "\u200b"],
  ["a joiner between Latin letters", "ad\u200dmin"],
  ["a non-joiner at the end", "admin\u200c"],
  ["a soft hyphen", "ad\u00admin"],
  ["a word joiner", "admin\u2060"],
  ["a byte order mark", "ad\ufeffmin"],
  ["a right-to-left override", "\u202enimda"],
  ["a direction isolate", "admin\u2066"],
  ["a Hangul filler", "\u3164"],
  ["a blank Braille cell", "admin\u2800"],
  ["a variation selector on a letter", "admin\ufe0f"],
  ["a tag character", "admin\u{e0041}"],
  ["a line separator", "ad\u2028min"],
  ["a mark on nothing", "\u0301admin"],
])("a name with %s is refused", (_, name) => expect(hasInvisible(name)).toBe(true));

test.each(["Zoë O'Neill", "Иван", "李雷", "علی\u200cرضا", "ශ්\u200dරී", "Ops \u2764\ufe0f", "👩🏽\u200d💻 Devs"])(
  "the name %s is accepted",
  (name) => expect(hasInvisible(name)).toBe(false),
);

const KINDS = [
  ["users", "userName"],
  ["groups", "name"],
  ["service-accounts", "name"],
];

const bodyOf = (field, name) => ({
  [field]: name,
  ...(field === "userName" && { email: `${newSlug()}@example.test` }),
});

test.each(KINDS)("%s can neither be made nor renamed to pass for another", async (list, field) => {
  for (const name of ["Café Team", "Иван", "paypal"]) await realm.change(`POST /${list}`, bodyOf(field, name));
  const { id } = await realm.change(`POST /${list}`, bodyOf(field, "Вера"));

  for (const [name, status] of [
    ["pay\u200bpal", 400],
    ["\u200b", 400],
    ["Cafe\u0301 Team", 409],
    ["Café\u00a0Team", 409],
    ["Café  Team", 409],
    ["\uff50aypal", 409],
    ["p\u0430yp\u0430l", 409],
    ["\u03c1aypal", 409],
    ["Ивaн", 409],
  ]) {
    const refusal = { status, errors: [{ field }] };
    expect((await realm.admin(`POST /${list}`, bodyOf(field, name))).body, name).toMatchObject(refusal);
    expect((await realm.admin(`PATCH /${list}/${id}`, { [field]: name })).body, name).toMatchObject(refusal);
  }
  expect((await realm.admin(`PATCH /${list}/${id}`, { [field]: "ВЕРА" })).status).toBe(200);
});

test("an address, a directory and a manifest bring no invisible character either", async () => {
  expect((await realm.admin("POST /users", { userName: "ok", email: "a\u200b@example.test" })).body).toMatchObject({
    errors: [{ field: "email" }],
  });
  const scim = await connectDirectory(realm);
  const group = await scim.group();
  const replies = [
    await scim("POST /Users", { userName: "user\u200b1" }),
    await scim.patch(await scim.user(), { op: "replace", path: "userName", value: "user\u200b1" }),
    await scim("POST /Groups", { displayName: "Sa\u200bles" }),
    await scim.patch(group, { op: "replace", path: "displayName", value: "Sa\u200bles" }),
    await realm.admin("POST /manifest/apply", {
      manifest: { realm: { slug: realm.slug }, users: [{ userName: "\u200b", email: "b@example.test" }] },
    }),
  ];
  for (const { status, body } of replies)
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/invisible/)]);
});

test("an import skips such a user, and says why", async () => {
  const sheet = "username,email\nuser\u20601,twin@example.test\nplain,plain@example.test\n";
  expect(await importInto(realm, "csv", [sheet])).toMatchObject({
    users: { created: 1, skipped: 1 },
    remarks: expect.stringContaining("invisible character"),
  });
});

test("what has such a name already can be edited, exported, planned and renamed", async () => {
  const user = await realm.newUser();
  await realm.query(`update users set user_name = 'old\u200b', user_name_key = 'old\u200b' where id = '${user.id}'`);
  await realm.query("update groups set name = 'Robots\u200b' where name = 'Robots'");
  await realm.change(`PATCH /users/${user.id}`, { userName: "old\u200b", firstName: "Ola" });
  await realm.patch("groups", "Robots\u200b", { name: "Robots\u200b", description: "Machines" });
  const { users, groups } = await realm.change("GET /manifest");
  const manifest = { realm: { slug: realm.slug }, users, groups };
  expect((await realm.change("POST /manifest/plan", { manifest })).changes).toEqual([]);
  expect((await realm.change(`PATCH /users/${user.id}`, { userName: "old" })).userName).toBe("old");
});
