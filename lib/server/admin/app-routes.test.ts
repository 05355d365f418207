import { expect, test } from "vitest";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

test("/api/app creates, reads and changes an app with its settings, for those who may", async () => {
  const realm = await createTestRealm();
  const tokenOf = async (client, scope) => (await (await realm.app(client)).machineToken({ scope })).access_token;
  const [admin, other] = [await tokenOf("operator", "gjallar.admin"), await tokenOf("worker", "billing")];
  async function call(method, path, body, token = admin) {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const reply = await http(`${realm.issuer}/api/app${path}`, { method, headers, body: body && JSON.stringify(body) });
    return { status: reply.status, ...(await reply.json()) };
  }

  const made = await call("POST", "", { Slug: "shop", Settings: { Branding: { Name: "The shop" } } });
  expect(made).toMatchObject({ status: 201, slug: "shop", settings: { branding: { name: "The shop" } } });
  const { status: _, ...read } = await call("GET", `/${made.id}`);
  expect(await call("PUT", "", { ...read, displayName: "Shop" })).toMatchObject({ status: 200, displayName: "Shop" });
  expect(await call("PUT", "/shop", { description: "Sells things" })).toMatchObject({
    displayName: "Shop",
    description: "Sells things",
  });

  const refusals = [
    call("GET", "/shop", undefined, other),
    call("GET", "/none"),
    call("GET", ""),
    call("PUT", "/billing", read),
    call("PUT", "", { id: {} }),
  ];
  expect((await Promise.all(refusals)).map(({ status }) => status)).toEqual([403, 404, 400, 400, 400]);
});
