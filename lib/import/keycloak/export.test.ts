import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakRealm, keycloakUser } from "@/lib/testing/exports";
import { importInto } from "@/lib/testing/import";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

test("of several realms, one must be named", async () => {
  const realms = ["master", "one", "two"].map((name) => ({ realm: name, users: [keycloakUser(`of-${name}`)] }));
  await expect(importInto(realm, "keycloak", [realms])).rejects.toThrow(
    "Name one of the export's realms: master, one, two.",
  );
  expect((await importInto(realm, "keycloak", [realms], { from: "two" })).remarks).toContain(
    "one: The export has other realms too",
  );
  expect(await realm.query("select id from users where id like 'kc-of-%'")).toEqual([{ id: "kc-of-two" }]);
});

test("a file that is cut off or is something else changes nothing", async () => {
  const before = await realm.dump();
  await expect(importInto(realm, "keycloak", [JSON.stringify(keycloakRealm()).slice(0, -30)])).rejects.toThrow(
    "cut off",
  );
  await expect(importInto(realm, "keycloak", [{ name: "a package" }])).rejects.toThrow("not a Keycloak realm export");
  expect(await realm.dump()).toBe(before);
});
