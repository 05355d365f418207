import { beforeAll, expect, onTestFinished, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const holds = async (permission = "invoice:read") =>
  (
    await realm.change(
      `GET /access/why?principalId=${await realm.idOf("users", "user1")}&app=billing&permission=${permission}`,
    )
  ).allowed;

test("effective members come with the first nested group that leads to them, also in a cycle", async () => {
  const { id } = await realm.change("POST /groups", {
    name: "Everyone",
    members: { users: ["user2"], groups: ["Staff", "Robots"] },
  });
  await realm.patch("groups", "Sales", { members: { users: ["user1", "user2"], groups: ["Everyone"] } });
  const { items } = await realm.change(`GET /groups/${id}/effective-members`);
  expect(items.map(({ name, via }) => [name, via])).toEqual([
    ["user1", ["Staff"]],
    ["user2", []],
    ["worker", ["Robots"]],
  ]);
  await realm.patch("groups", "Sales", { members: { users: ["user1"], groups: [] } });
});

test("the candidates for a group are everyone who is not in it", async () => {
  const { items } = await realm.change(`GET /principals?candidatesFor=${await realm.idOf("groups", "Sales")}&q=s`);
  expect(items.map(({ name }) => name)).toEqual(["admin", "Administrators", "Robots", "Staff", "user2"]);
});

test.each([
  ["groups", "Staff", ["1 member", "group Everyone"]],
  ["roles", "Clerk", ["group Staff"]],
])("one of the %s gives nothing while deleted, and all of it again when restored", async (list, name, dependents) => {
  const id = await realm.idOf(list, name);
  expect((await realm.admin(`DELETE /${list}/${id}`)).body.dependents).toEqual(dependents);
  await realm.change(`DELETE /${list}/${id}?confirm=true`);
  expect([await holds(), (await realm.change(`GET /${list}?deleted=true`)).items[0].id]).toEqual([false, id]);

  const usurper = await realm.change(`POST /${list}`, { name, ...(list === "roles" && { app: "billing" }) });
  expect((await realm.admin(`POST /${list}/${id}/restore`)).body).toMatchObject({
    status: 409,
    code: "already_exists",
    errors: [{ message: expect.stringContaining(`is now called "${name}". Rename or delete that one`) }],
  });
  await realm.change(`PATCH /${list}/${usurper.id}`, { name: `Other ${name}` });
  await realm.change(`POST /${list}/${id}/restore`);
  expect(await holds()).toBe(true);
});

test("a restored user is as they were: disabled, in a group that was deleted meanwhile, and due for erasure", async () => {
  const { id, userName } = await realm.newUser({ isActive: false });
  const group = await realm.change("POST /groups", { name: "Project", members: { users: [userName] } });
  await realm.query(`update users set deletion_due_at = now() + interval '9 days' where id = '${id}'`);
  const before = await realm.change(`GET /users/${id}`);
  await realm.change(`DELETE /users/${id}`);
  await realm.change(`DELETE /groups/${group.id}`);
  await realm.change(`POST /users/${id}/restore`);
  await realm.change(`POST /groups/${group.id}/restore`);
  expect(await realm.change(`GET /users/${id}`)).toEqual(before);
  expect((await realm.change(`POST /users/${id}/restore`)).deletionDueAt).toBeNull();
});

test("a group sleeps while it is bound to nothing, and the wildcard wakes it", async () => {
  await realm.patch("groups", "Staff", { boundTo: [] });
  expect(await holds()).toBe(false);
  await realm.patch("groups", "Staff", { boundTo: ["*"] });
  expect(await holds()).toBe(true);
});

test("mail goes to a shared address, or to each active member, through nested groups alike", async () => {
  const recipients = async () =>
    (await realm.change(`GET /groups/${await realm.idOf("groups", "Everyone")}`)).mailGoesTo;
  expect(await recipients()).toEqual(["user1@example.test", "user2@example.test"]);
  await realm.patch("groups", "Sales", { email: "sales@example.test", emailMode: "shared" });
  await realm.patch("users", "user2", { isActive: false });
  expect(await recipients()).toEqual(["sales@example.test"]);
  expect((await realm.admin("POST /groups", { name: "Nowhere", emailMode: "shared" })).body.errors).toMatchObject([
    { field: "email" },
  ]);
});

test("a service account's credentials go with it", async () => {
  const [id, worker] = [await realm.idOf("service-accounts", "worker"), await realm.app("worker")];
  const { access_token } = await worker.machineToken();
  expect(await realm.change(`GET /service-accounts/${id}`)).toMatchObject({
    groups: ["Everyone", "Robots"],
    clients: [{ clientId: "worker" }],
  });
  expect((await realm.admin(`DELETE /service-accounts/${id}`)).body.dependents).toEqual(["client worker"]);
  await realm.change(`DELETE /service-accounts/${id}?confirm=true`);
  await expect(worker.machineToken()).rejects.toMatchObject({ status: 401 });
  expect([(await (await realm.app(BILLING)).introspect(access_token)).active, await realm.membersOf("Robots")]).toEqual(
    [false, []],
  );
});

test("the console hears of changes, and nobody else does", async () => {
  const url = `${realm.issuer}/api/console/changes`;
  const [admin, user] = [new Browser(), new Browser()];
  await Promise.all([admin.signIn(realm.issuer, "admin"), user.signIn(realm.issuer, "user1")]);
  expect([(await http(url)).status, (await user.request(url)).status]).toEqual([401, 403]);

  const reader = (await admin.request(url)).body.pipeThrough(new TextDecoderStream()).getReader();
  onTestFinished(() => reader.cancel());
  expect((await reader.read()).value).toMatch(/^retry/);
  await realm.change("POST /groups", { name: "News" });
  expect((await reader.read()).value).toContain("data: changed");
});
