import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { boot } from "@/lib/platform/boot";
import { readConfig } from "@/lib/platform/config";
import { runtime } from "@/lib/platform/runtime";
import { Shutdown } from "@/lib/platform/shutdown";
import { removeFolder, root, startGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";
import { JOBS } from "./daily-jobs";

// On a deployment of its own, since the job visits every realm.
test("the daily job sweeps each realm's accounts, and drops only the mail that was given up", {
  tags: ["full"],
}, async () => {
  const [folder, shutdown] = [temporaryFolder(), new Shutdown()];
  const server = await startGjallar({ GJALLAR_DATA_DIR: folder });
  onTestFinished(async () => {
    await shutdown.run();
    await server.stop();
    removeFolder(folder);
  });
  await boot(readConfig(root, server.env), shutdown);
  const realm = await createTestRealm({ settings: { accountDeletion: { retentionDays: 0 } } });
  await realm.change(`DELETE /users/${await realm.idOf("users", "user2")}`);
  const { master } = runtime();
  const queueMail = (key) =>
    sql`graphile_worker.add_job('deliver_mail', run_at => now() + interval '1 day', job_key => ${key}, max_attempts => 3)`;
  await master.execute(sql`select from ${queueMail("waiting")}`);
  await master.execute(
    sql`select from graphile_worker.reschedule_jobs(array(select id from ${queueMail("given up")}), attempts => 3)`,
  );

  await JOBS.find(({ schedule }) => schedule).enqueue({});

  await expect.poll(() => realm.events("user.erased")).toHaveLength(1);
  await expect
    .poll(async () => [...(await master.execute(sql`select key from graphile_worker.jobs`))])
    .toEqual([{ key: "waiting" }]);
});
