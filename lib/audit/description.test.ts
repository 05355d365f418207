import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { descriptionOf } from "./description";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm({ scimDirectories: [{ name: "staff" }] });
});

const latest = async (id, count) =>
  (await realm.change(`GET /audit/events?targetId=${id}&limit=200`)).items
    .filter(({ action }) => /\.(updated|revoked)$/.test(action))
    .slice(0, count)
    .map(({ action, description }) => `${action}: ${description}`)
    .sort();

test.each([
  ["clients", "partner", "client.updated: A client was disabled", "client.updated: A client was enabled"],
  ["users", "user2", "user.updated: A user was disabled", "user.updated: A user was enabled"],
  [
    "service-accounts",
    "worker",
    "service_account.updated: A service account was disabled",
    "service_account.updated: A service account was enabled",
  ],
  [
    "scim-directories",
    "staff",
    "scim.directory.revoked: A SCIM directory was turned off",
    "scim.directory.updated: A SCIM directory was turned on",
  ],
])("turning one of the %s off and on is named each time", async (list, name, ...named) => {
  for (const isActive of [false, true]) await realm.patch(list, name, { isActive });
  expect(await latest(await realm.idOf(list, name), 2)).toEqual(named);
});

test("a switch does not hide the other changes, and they do not hide it", async () => {
  await realm.patch("clients", "web", { displayName: "Shop" });
  await realm.patch("clients", "web", { displayName: "Old shop", isActive: false });
  expect(await latest(await realm.idOf("clients", "web"), 2)).toEqual([
    "client.updated: A client changed",
    "client.updated: A client was changed and disabled",
  ]);
});

test("opening an API to dynamic clients is named, also when a manifest does it", async () => {
  const manifest = { realm: { slug: realm.slug }, apis: [{ audience: BILLING, allowDynamicClients: true }] };
  await realm.change("POST /manifest/apply", { manifest });
  expect(await latest(await realm.idOf("apis", BILLING), 1)).toEqual([
    "api.updated: An API was opened to dynamic clients",
  ]);
});

test.each([
  ["client.updated", { fields: ["isActive"] }, "A client changed"],
  ["audit_stream.revoked", { fields: ["isActive"] }, "An audit stream was paused"],
  ["audit_stream.revoked", { name: "siem" }, "An audit stream was deleted"],
  ["audit_stream.revoked", undefined, "An audit stream was paused or deleted"],
  ["membership.status_changed", { from: "active", to: "suspended" }, "A member was suspended"],
  ["retired.name", {}, "retired.name"],
])("%s with %j is described by what it has recorded", (action, metadata, description) => {
  expect(descriptionOf({ action, metadata })).toBe(description);
});
