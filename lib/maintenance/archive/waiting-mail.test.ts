import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, expect, test } from "vitest";
import { queueMail } from "@/lib/realms/mail";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { mailTo } from "@/lib/testing/mail";
import { removeFolder, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { compareArchive } from "./compare";
import { dumpRealm } from "./dump";
import { restoreArchive } from "./restore";

useDeployment();
const folder = temporaryFolder();
afterAll(() => removeFolder(folder));
const PASSPHRASE = "a passphrase of some length";

test("a restore keeps the mail that waited when the archive was written, and lists later mail as lost", async () => {
  const realm = await createTestRealm();
  const [file, earlier, later] = [join(folder, "realm.age"), `${newSlug()}@example.test`, `${newSlug()}@example.test`];
  const opened = await realmBySlug(realm.slug);
  const postpone = (email) =>
    opened.db.transaction(async (tx) => {
      await queueMail(opened, tx, "notice", { email }, { values: { what: "Your password was changed" } });
      await tx.execute(sql`update mails set next_at = now() + interval '1 hour' where email = ${email}`);
    });
  await realm.newUser({ email: earlier });
  await postpone(earlier);
  await dumpRealm(realm.slug, file, PASSPHRASE);
  await postpone(later);

  expect((await compareArchive(file, PASSPHRASE)).differences).toEqual([
    { title: "Mail that waits to be sent, and is lost", count: 1, names: [`notice to ${later}`] },
  ]);
  await restoreArchive(file, PASSPHRASE, { replace: true });
  expect(await realm.query("select email from mails where state = 'pending'")).toEqual([{ email: earlier }]);

  await realm.query("update mails set next_at = now()");
  await realm.change(`PUT /users/${await realm.idOf("users", "user1")}/password`, {
    password: "quite another 77 phrase",
  });
  expect((await mailTo(earlier)).text).toContain("Your password was changed");
});
