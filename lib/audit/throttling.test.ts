import { expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

test("a rate limit that is met is recorded once, not for each request", async () => {
  const realm = await createTestRealm({
    settings: { rateLimits: { passwordPerAccount: { max: 1, windowMinutes: 5 } } },
  });
  const statuses = [];
  for (let n = 0; n < 4; n++)
    statuses.push((await new Browser().signIn(realm.issuer, "user1", "not the password")).status);
  expect(statuses).toEqual([200, 429, 429, 429]);
  await expect
    .poll(() => realm.events("auth.rate_limited"))
    .toMatchObject([{ ip: "127.0.0.1", metadata: { path: "/api/account/login" } }]);
});
