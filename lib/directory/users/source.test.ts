import { expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";

useDeployment();

test("a user's source is the directory for as long as the directory has them", async () => {
  const realm = await createTestRealm();
  const sources = async () =>
    (await realm.query("select source from users where user_name like 'synced%' order by user_name")).map(
      ({ source }) => source,
    );
  const directory = await connectDirectory(realm);
  const ids = [];
  for (const userName of ["synced1@example.test", "synced2@example.test"])
    ids.push((await directory("POST /Users", { userName })).body.id);
  expect(await sources()).toEqual(["scim", "scim"]);
  await directory(`DELETE /Users/${ids[0]}`);
  expect(await sources()).toEqual(["local", "scim"]);
  await realm.change(`DELETE /scim-directories/${directory.id}`);
  expect(await sources()).toEqual(["local", "local"]);
});
