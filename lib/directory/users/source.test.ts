import { expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";
import { loadSource } from "./source";

useDeployment();

test("a directory owns a user's address for as long as it has the user", async () => {
  const realm = await createTestRealm();
  const { db } = await realmBySlug(realm.slug);
  const sources = () => Promise.all(ids.map(async (id) => (await loadSource(db, id)).owns.includes("email")));
  const directory = await connectDirectory(realm);
  const ids = [];
  for (const userName of ["synced1@example.test", "synced2@example.test"])
    ids.push((await directory("POST /Users", { userName })).body.id);
  expect(await sources()).toEqual([true, true]);
  await directory(`DELETE /Users/${ids[0]}`);
  expect(await sources()).toEqual([false, true]);
  await realm.change(`DELETE /scim-directories/${directory.id}?confirm=true`);
  expect(await sources()).toEqual([false, false]);
});
