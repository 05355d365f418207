import { expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakPassword, keycloakRealm, keycloakUser } from "@/lib/testing/exports";
import { importInto, landingOf } from "@/lib/testing/import";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";

useDeployment();

test("importing again brings what changed at the source, and keeps what changed here", async () => {
  const [realm, given] = [await createTestRealm(), keycloakRealm()];
  given.users.push(keycloakUser("gone"), keycloakUser("leaver"));
  await importInto(realm, "keycloak", [given]);
  await landingOf(realm, "owl");
  const again = await importInto(realm, "keycloak", [given]);
  expect(Object.values(again).filter((counts) => counts.created || counts.updated)).toEqual([]);

  await realm.change("PUT /users/kc-boss/password", { password: "a newer password of 2026" });
  await realm.change("PATCH /users/kc-boss", { lastName: "Here" });
  await realm.change("DELETE /users/kc-gone");
  const [boss, owl] = given.users;
  Object.assign(boss, { firstName: "Zoe", credentials: [keycloakPassword("changed over there")] });
  Object.assign(owl, { groups: [], credentials: [keycloakPassword("changed over there")] });
  given.users.at(-1).enabled = false;
  const report = await importInto(realm, "keycloak", [given]);

  expect(report.users).toEqual({ updated: 3, skipped: 1 });
  expect(report.remarks).toContain("boss: Their password has been changed here, and stays.");
  expect(await realm.change("GET /users/kc-boss")).toMatchObject({ firstName: "Zoe", lastName: "Here" });
  expect(await realm.membersOf("Floor/Nights")).toEqual([]);
  const tries = [
    ["boss", "a newer password of 2026"],
    ["owl", "changed over there"],
    ["boss", "changed over there"],
    ["owl"],
    ["gone"],
    ["leaver"],
  ];
  const landings = await Promise.all(tries.map(([name, password]) => landingOf(realm, name, password)));
  expect(landings).toEqual(["/account", "/account", "/login", "/login", "/login", "/login"]);
});

test("importing again neither makes nor unmakes an admin, and another source changes nobody", async () => {
  const [realm, given] = [await createTestRealm(), keycloakRealm()];
  await importInto(realm, "keycloak", [given], { adminRole: "realm-management/realm-admin" });
  await realm.patch("groups", "Floor", { roles: ["System Admin"], boundTo: ["*"] });
  await realm.patch("roles", "seller", { name: "vendor" });
  given.users.push(keycloakUser("newcomer", { groups: ["/Floor/Nights"] }));
  expect((await importInto(realm, "keycloak", [given])).remarks).toContain(
    "newcomer: One of their groups has a role in the console",
  );
  const statusOf = async (name) => (await (await sessionClient(realm.issuer, name))("GET /users")).status;
  expect(await Promise.all(["boss", "owl", "newcomer"].map(statusOf))).toEqual([200, 200, 403]);
  expect((await importInto(realm, "csv", ["Login,Password\nboss,taken over"])).remarks).toContain(
    "from another source",
  );
});
