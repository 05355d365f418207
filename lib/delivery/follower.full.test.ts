import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { boot } from "@/lib/platform/boot";
import { readConfig } from "@/lib/platform/config";
import { runtime } from "@/lib/platform/runtime";
import { Shutdown } from "@/lib/platform/shutdown";
import { sharedEnv } from "@/lib/testing/deployment";
import { removeFolder, root, startGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";
import { addEvents, HOOK_SECRET, receiverOn, soon } from "@/lib/testing/receiver";
import { startWebHost } from "@/lib/testing/web-host";

// On a deployment of its own, since it kills the server.
test("nothing is lost to kill -9, and two nodes do each thing once", async () => {
  const { NODE_EXTRA_CA_CERTS, GJALLAR_OUTBOUND_ALLOW } = sharedEnv;
  const [folder, shutdown, host] = [temporaryFolder(), new Shutdown(), await startWebHost(NODE_EXTRA_CA_CERTS)];
  const variables = {
    GJALLAR_DATA_DIR: folder,
    GJALLAR_DB_CONNECTIONS: "12",
    NODE_EXTRA_CA_CERTS,
    GJALLAR_OUTBOUND_ALLOW,
  };
  const nodes = [await startGjallar(variables)];
  onTestFinished(async () => {
    await shutdown.run();
    for (const node of nodes) await node.stop();
    host.stop();
    removeFolder(folder);
  });
  const { env } = nodes[0];
  await boot(readConfig(root, env), shutdown);
  const never = () => new Promise(() => {});
  const [hook, stream] = [receiverOn(host, never), receiverOn(host, never)];
  const realm = await createTestRealm({
    webhooks: [{ name: "crm", url: hook.url, events: ["user.*"], secret: HOOK_SECRET }],
  });
  await realm.change("POST /audit/streams", {
    name: "own",
    destination: "generic_webhook",
    url: stream.url,
    secret: HOOK_SECRET,
  });
  await realm.change("POST /audit/streams", { name: "log", destination: "stdout" });

  // One event is on its way when the process dies, and another has only just been committed.
  const first = await realm.newUser();
  await soon(() => [hook.requests().length, stream.requests().length]).toEqual([1, 1]);
  const second = await realm.newUser();
  await nodes[0].stop("SIGKILL");
  for (const receiver of [hook, stream]) receiver.answer({});
  host.requests.length = 0;
  nodes.push(await startGjallar(env));
  nodes.push(await startGjallar({ ...variables, GJALLAR_PUBLIC_URL: `http://localhost:${env.PORT}` }));

  await addEvents(realm, 200);
  const ofUsers = (events) =>
    events.filter(({ action }) => action.startsWith("user.")).map(({ user_id, metadata }) => user_id ?? metadata.n);
  const expected = [first.id, second.id, ...Array.from({ length: 200 }, (_, index) => index + 1)];
  await soon(() => ofUsers(stream.bodies().flat()).slice(-202)).toEqual(expected);
  await soon(() => ofUsers(hook.bodies()).sort()).toEqual(expected.toSorted());
  const logged = () =>
    nodes.slice(1).flatMap(({ output }) =>
      output.stdout
        .split("\n")
        .filter((line) => line.startsWith('{"level":"audit"'))
        .map((line) => JSON.parse(line)),
    );
  await soon(() => logged().filter(({ action }) => action === "user.updated")).toHaveLength(200);

  await realm.change("POST /jobs/clean_up_realm/run");
  await soon(
    async () =>
      (await runtime().master.execute(sql`select from graphile_worker.jobs where task_identifier = 'clean_up_realm'`))
        .length,
  ).toBe(0);
  expect((await realm.change("GET /jobs")).items[0].runs).toHaveLength(1);
}, 120_000);
