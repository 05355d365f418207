import { expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";

useDeployment();

test("whoever becomes or ceases to be a realm admin is recorded, by whichever route", async () => {
  const realm = await createTestRealm();
  const [admin, user1] = [await realm.idOf("users", "admin"), await realm.idOf("users", "user1")];
  const members = `/groups/${await realm.idOf("groups", "Administrators")}/members`;
  await realm.change(`POST ${members}`, { principalId: await realm.idOf("groups", "Sales") });
  const asUser1 = await sessionClient(realm.issuer, "user1");
  expect((await asUser1(`PATCH /users/${user1}`, { isActive: false })).body).toMatchObject({
    status: 409,
    code: "protected",
  });
  await asUser1(`PATCH /users/${admin}`, { isActive: false });

  const { items } = await realm.change("GET /audit/events?type=dashboard_operator.*&sort=createdAt");
  expect(items.map(({ action, userId }) => [action.split(".")[1], userId])).toEqual([
    ["bootstrapped", admin],
    ["added", user1],
    ["removed", admin],
  ]);
});
