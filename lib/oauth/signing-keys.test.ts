import { decodeProtectedHeader } from "jose";
import { expect, test } from "vitest";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

const publishedBy = async ({ issuer }) =>
  (await (await http(`${issuer}/.well-known/jwks.json`)).json()).keys.map(({ kid }) => kid);
const kidOf = (token) => decodeProtectedHeader(token).kid;

test("after a rotation new keys sign, and the old ones verify for 30 days", async () => {
  const realm = await createTestRealm();
  const web = await realm.app("web");
  const before = await web.signIn();
  await realm.change("POST /signing-keys/rotate");
  const after = await web.signIn();
  expect(kidOf(after.id_token)).not.toBe(kidOf(before.id_token));
  expect(await realm.query("select from signing_keys where sealed_private_key is not null")).toHaveLength(2);

  await realm.age("signing_keys", "expires_at", "29 days 23 hours");
  await realm.set({ branding: { name: "Reloads the realm" } });
  expect(await web.verify(before.access_token, realm.issuer)).toHaveProperty("sub");
  expect(await web.userinfo(before.access_token)).toHaveProperty("sub");

  await realm.age("signing_keys", "expires_at", "2 hours");
  await realm.set({ branding: { name: "Reloads it again" } });
  expect(await publishedBy(realm)).toHaveLength(2);
  await expect(web.userinfo(before.access_token)).rejects.toMatchObject({ status: 401 });
});

test("parallel rotations leave one signing key for each algorithm; only a retired key can be withdrawn", async () => {
  const realm = await createTestRealm();
  await Promise.all([1, 2, 3].map(() => realm.change("POST /signing-keys/rotate", { algorithm: "ES256" })));
  const { items } = await realm.change("GET /signing-keys");
  const [signing, retired] = [items.filter((key) => !key.expiresAt), items.filter((key) => key.expiresAt)];
  expect([signing.map((key) => key.algorithm).sort(), retired.length]).toEqual([["ES256", "RS256"], 3]);

  expect((await realm.admin(`DELETE /signing-keys/${signing[0].id}`)).status).toBe(409);
  await realm.change(`DELETE /signing-keys/${retired[0].id}`);
  expect(await publishedBy(realm)).not.toContain(retired[0].id);
});
