import { afterAll, beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { eventsOf, signedInUser } from "@/lib/testing/factors";
import { PASSWORD, SECRET } from "@/lib/testing/manifest";
import { startGjallar, unusedPort } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

let realm, node;
beforeAll(async () => {
  realm = await createTestRealm();
  node = await startGjallar({
    ...sharedEnv,
    PORT: String(await unusedPort()),
    GJALLAR_PUBLIC_URL: `http://localhost:${sharedEnv.PORT}`,
    GJALLAR_DB_CONNECTIONS: "8",
  });
});
afterAll(() => node.stop());

test.each([
  ["deactivation", ({ id }) => realm.change(`PATCH /users/${id}`, { isActive: false })],
  [
    "a password change",
    ({ browser }) =>
      browser.json(`${realm.issuer}/api/account/password`, {
        currentPassword: PASSWORD,
        newPassword: "another long phrase 12",
      }),
  ],
  ["signing out everywhere", async ({ browser, account }) => browser.send(await account(), "session/revoke-all")],
])("%s ends sessions and tokens on another node at once", async (_, happen) => {
  const [user, web] = [await signedInUser(realm), await realm.app("web")];
  const { browser, refresh_token, access_token } = await web.signIn(
    { scope: "openid offline_access" },
    { username: user.userName },
  );
  const there = realm.issuer.replace(sharedEnv.PORT, node.env.PORT);
  const form = (fields) => ({
    method: "POST",
    body: new URLSearchParams({ client_id: "web", client_secret: SECRET, ...fields }),
  });
  const statuses = async () => [
    (await browser.request(`${there}/account`)).status,
    (await new Browser().request(`${there}/connect/userinfo`, form({ access_token }))).status,
    (await new Browser().request(`${there}/connect/token`, form({ grant_type: "refresh_token", refresh_token })))
      .status,
  ];
  expect(await statuses()).toEqual([200, 200, 200]);
  await happen(user);
  expect(await statuses()).toEqual([307, 401, 400]);
});

test("a user with more sessions than a statement has parameters can be disabled", async () => {
  const [user, web] = [await realm.newUser(), await realm.app("web")];
  const { refresh_token } = await web.signIn({ scope: "openid offline_access" }, { username: user.userName });
  await realm.query(`insert into sessions ("sessionToken", "userId", expires)
    select 'many ' || n, '${user.id}', now() + interval '1 hour' from generate_series(1, 70000) n`);

  await realm.change(`PATCH /users/${user.id}`, { isActive: false });
  await realm.change(`PATCH /users/${user.id}`, { isActive: true });
  await expect(web.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  expect(await eventsOf(realm, "session.revoked", user)).toMatchObject([{ metadata: { sessions: 70_001, grants: 1 } }]);
});
