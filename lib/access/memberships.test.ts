import { expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

test("nesting is followed through a cycle, and stops at a deleted group", async () => {
  const realm = await createTestRealm();
  await realm.change("POST /groups", { name: "Everyone", members: { groups: ["Staff"] } });
  await realm.patch("groups", "Sales", { members: { groups: ["Everyone"] } });
  const groupsOfUser = async () => (await realm.change(`GET /users/${await realm.idOf("users", "user1")}`)).groups;
  expect(await groupsOfUser()).toEqual(["Everyone", "Sales", "Staff"]);
  await realm.query("update groups set deleted_at = now() where name = 'Staff'");
  expect(await groupsOfUser()).toEqual(["Sales"]);
});
