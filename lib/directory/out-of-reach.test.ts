import { beforeAll, expect, test } from "vitest";
import { authorityOf } from "@/lib/access/callers";
import { loadMemberships } from "@/lib/access/memberships";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";
import { outOfReach } from "./out-of-reach";

useDeployment();
let realm, manager, id;
beforeAll(async () => {
  realm = await createTestRealm();
  const members = { users: ["user2"] };
  await realm.change("POST /groups", { name: "Desk", boundTo: ["gjallar"], roles: ["User Manager"], members });
  [manager, id] = [await sessionClient(realm.issuer, "user2"), await realm.idOf("users", "user2")];
});

test("those who are out of a User Manager's reach are exactly those for whom they are refused", async () => {
  const script = '(p) => p.Department === "it" && p.IsActive';
  await realm.change("POST /groups", { name: "IT", boundTo: ["*"], roles: ["System Admin"], script });
  const [dormant, plain, binned] = [
    await realm.newUser({ department: "it", isActive: false }),
    await realm.newUser(),
    await realm.newUser(),
  ];
  const admins = await realm.idOf("groups", "Administrators");
  await realm.change(`POST /groups/${admins}/members`, { principalId: binned.id });
  await realm.change(`DELETE /users/${binned.id}`);
  const [admin, staff] = [await realm.idOf("users", "admin"), await realm.idOf("groups", "Staff")];
  const attempts = {
    ...Object.fromEntries(
      [admin, dormant.id, plain.id, id].map((one) => [one, [`PATCH /users/${one}`, { lastName: "New" }]]),
    ),
    ...Object.fromEntries([admins, staff].map((one) => [one, [`PATCH /groups/${one}`, { description: "New" }]])),
    [binned.id]: [`POST /users/${binned.id}/restore`],
  };

  const { db } = await realmBySlug(realm.slug);
  const caller = { actor: { type: "user", id }, ...authorityOf(await loadMemberships(db, id, null)) };
  const found = await outOfReach({ db, caller }, Object.keys(attempts));
  expect([...found.keys()].sort()).toEqual([admin, dormant.id, admins, binned.id].sort());
  for (const [one, request] of Object.entries(attempts))
    expect((await manager(...request)).status, request[0]).toBe(found.has(one) ? 403 : 200);
});

test("an admin cannot delete their own account, alone or among others", async () => {
  const other = await realm.newUser();
  expect((await manager(`DELETE /users/${id}`)).body).toMatchObject({ status: 409, code: "protected" });
  expect((await manager("POST /users/bulk", { ids: [other.id, id], action: "delete" })).status).toBe(409);
  expect((await manager(`DELETE /users/${other.id}`)).status).toBe(204);
});
