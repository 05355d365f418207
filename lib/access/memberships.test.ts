import { expect, test, vi } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { loadMemberships } from "./memberships";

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

test("forty levels of groups take one query", async () => {
  const realm = await createTestRealm();
  for (let level = 0; level < 40; level++) {
    const members = level ? { groups: [`Level ${level - 1}`] } : { users: ["user1"] };
    await realm.change("POST /groups", { name: `Level ${level}`, members });
  }
  const userId = await realm.idOf("users", "user1");
  const { db } = await realmBySlug(realm.slug);
  const queries = vi.spyOn(db.session.client, "byIndex");
  const memberships = await loadMemberships(db, userId, null);
  expect(queries).toHaveBeenCalledTimes(1);
  expect(memberships.filter(({ group }) => group.startsWith("Level"))).toHaveLength(40);
});
