import { expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { cleanUpRealm } from "./clean-up";

useDeployment();

test("the queued clean-up deletes what has expired, and keeps what still works or proves theft", async () => {
  const realm = await createTestRealm();
  const [web, opaque] = [await realm.app("web"), await realm.app("opaque")];
  await opaque.signIn();
  for (const [table, column] of [
    ["refresh_tokens", "expires_at"],
    ["opaque_tokens", "expires_at"],
    ["sessions", "expires"],
  ]) {
    await realm.age(table, column, "31 days");
  }
  const first = await web.signIn();
  const second = await web.refresh(first.refresh_token);
  await realm.age("grants", "last_active_at", "2 days");

  await cleanUpRealm.enqueue({ slug: realm.slug });
  const counts = () =>
    Promise.all(
      ["grants", "sessions", "opaque_tokens", "refresh_tokens"].map(
        async (table) => (await realm.query(`select from ${table}`)).length,
      ),
    );
  await expect.poll(counts).toEqual([1, 1, 0, 2]);
  expect(await web.refresh(second.refresh_token)).toHaveProperty("access_token");
});
