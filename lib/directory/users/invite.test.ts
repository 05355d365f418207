import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { linkIn, mailTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const isDead = async (link) => (await new Browser().open(link)).text.includes("This link no longer works");

async function invited(name) {
  const user = await realm.change("POST /users", {
    email: `${name}-${realm.slug}@example.test`,
    onboarding: "invitation",
  });
  return { ...user, link: linkIn(await mailTo(user.email)) };
}

test("an invitation works once, also in a race; it sets the password and proves the address", async () => {
  const { id, email, link } = await invited("guest");
  const form = await new Browser().open(link);
  expect((await new Browser().submit(form, { password: "password1" })).text).toContain("too common");
  const pages = await Promise.all([1, 2, 3].map(() => new Browser().submit(form, { password: PASSWORD })));
  expect(pages.map(({ status }) => status).sort()).toEqual([200, 400, 400]);
  expect((await realm.change(`GET /users/${id}`)).emailVerified).toBe(true);
  expect((await new Browser().signIn(realm.issuer, email)).url.pathname).toBe("/account");
});

test.each([
  ["moved", "PATCH", "", { email: "elsewhere@example.test" }],
  ["disabled", "PATCH", "", { isActive: false }],
  ["reset", "PUT", "/password", { password: PASSWORD }],
  ["reinvited", "POST", "/invitation", {}],
])("an invitation ends when its user is %s", async (name, method, path, body) => {
  const { id, link } = await invited(name);
  expect(await isDead(link)).toBe(false);
  await realm.change(`${method} /users/${id}${path}`, body);
  expect(await isDead(link)).toBe(true);
});

test("a corrected address takes the user name along, and the invitation's state shows", async () => {
  const { id, email: mistyped } = await invited("typo");
  const email = `right-${realm.slug}@example.test`;
  const state = async () => (await realm.change(`GET /users/${id}`)).invitation?.state;
  expect(await state()).toBe("pending");
  expect([(await realm.change(`PATCH /users/${id}`, { email })).userName, await state()]).toEqual([email, "ended"]);

  await realm.change(`POST /users/${id}/invitation`, {});
  await new Browser().submit(await new Browser().open(linkIn(await mailTo(email))), { password: PASSWORD });
  expect([await state(), (await new Browser().signIn(realm.issuer, mistyped)).url.pathname]).toEqual([
    undefined,
    "/login",
  ]);
  // A name that is stated stays, so that a manifest means the same at every apply.
  expect((await realm.change(`PATCH /users/${id}`, { email: mistyped, userName: email })).userName).toBe(email);
});

test("a temporary password gives no session until it is replaced, and the app's request goes on", async () => {
  const { temporaryPassword } = await realm.change("POST /users", {
    userName: "temp",
    email: "temp@example.test",
    onboarding: "temporaryPassword",
  });
  const [web, browser] = [await realm.app("web"), new Browser()];
  const request = await web.request();
  const form = await browser.submit(await browser.open(request.url), { username: "temp", password: temporaryPassword });
  expect([form.url.pathname, (await browser.open(`${realm.issuer}/account`)).url.pathname]).toEqual([
    "/welcome",
    "/login",
  ]);
  expect((await browser.submit(form, { password: temporaryPassword })).text).toContain("other than the temporary one");

  const { claims } = await web.redeem({ ...request, page: await browser.submit(form, { password: PASSWORD }) });
  expect(claims).toMatchObject({ preferred_username: "temp", email_verified: false });
  expect((await new Browser().signIn(realm.issuer, "temp", temporaryPassword)).url.pathname).toBe("/login");
});

test("a bulk action is for all or for none", async () => {
  const ids = [await realm.idOf("users", "user1"), await realm.idOf("users", "user2")];
  const groupId = await realm.idOf("groups", "Robots");
  expect(
    (await realm.admin("POST /users/bulk", { ids: [...ids, "ghost"], action: "addToGroup", groupId })).body.errors,
  ).toMatchObject([{ field: "ids[2]" }]);
  expect(await realm.membersOf("Robots")).toEqual(["worker"]);
  await realm.change("POST /users/bulk", { ids, action: "addToGroup", groupId });
  await realm.change("POST /users/bulk", { ids, action: "disable" });
  expect(await realm.membersOf("Robots")).toEqual(["user1", "user2", "worker"]);
  expect((await realm.change("GET /users?isActive=false&q=user")).items).toHaveLength(2);
});

test("a temporary password is good for a week", async () => {
  const { temporaryPassword } = await realm.change("POST /users", {
    userName: "late",
    email: "late@example.test",
    onboarding: "temporaryPassword",
  });
  await realm.age("passwords", "changed_at", "7 days 1 minute");
  expect((await new Browser().signIn(realm.issuer, "late", temporaryPassword)).text).toContain(
    "temporary password has expired",
  );
});
