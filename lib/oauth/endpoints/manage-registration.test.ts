import { beforeAll, expect, test } from "vitest";
import { AMPLE_DCR, createAgentRealm } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK } from "@/lib/testing/manifest";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createAgentRealm({ dcr: { ...AMPLE_DCR, reservedNames: ["Acme"] } });
});

test("contacts are sent back and shown to admins, until an update leaves them out", async () => {
  const contacts = ["dev@notes.example.test", "https://notes.example.test/help"];
  const { body } = await realm.register({ contacts });
  const call = async (method, fields = undefined) =>
    (await realm.send(method, body.registration_client_uri, fields, body.registration_access_token)).body;
  const stored = await realm.change(`GET /clients/${await realm.idOf("clients", body.client_id)}`);
  expect([body.contacts, (await call("GET")).contacts, stored.registration.contacts]).toEqual([
    contacts,
    contacts,
    contacts,
  ]);
  expect(await call("PUT", { ...body, contacts: undefined })).not.toHaveProperty("contacts");
});

test("erasing a user takes their address out of a client's contacts", async () => {
  const { id, email } = await realm.newUser();
  const { body } = await realm.register({ contacts: [email.toUpperCase(), `x${email}`, `mailto:${email}`] });
  await realm.change(`DELETE /users/${id}`);
  await realm.change(`POST /users/${id}/erase`);
  const read = await realm.send("GET", body.registration_client_uri, undefined, body.registration_access_token);
  expect(read.body.contacts).toEqual([`x${email}`]);
});

test("a client reads, replaces and deletes its own registration, and no other", async () => {
  const [{ body }, other] = [
    await realm.register({ client_uri: "https://notes.example.test" }),
    await realm.register(),
  ];
  const call = (method, fields = undefined, token = body.registration_access_token) =>
    realm.send(method, body.registration_client_uri, fields, token);
  const { app, refresh_token } = await realm.connect(body.client_id);
  expect((await call("GET")).body).toEqual(body);
  for (const method of ["GET", "DELETE"])
    expect((await call(method, undefined, other.body.registration_access_token)).status).toBe(401);

  const replacement = { client_id: body.client_id, client_name: "Renamed", redirect_uris: [`${CALLBACK}2`] };
  for (const wrong of [
    { client_id: "web" },
    { client_name: "Acme" },
    { client_secret: "mine" },
    { client_secret: { toString: 1 } },
  ])
    expect((await call("PUT", { ...replacement, ...wrong })).body.error).toBe("invalid_client_metadata");
  const replaced = (await call("PUT", replacement)).body;
  expect(replaced).toMatchObject(replacement);
  expect(replaced).not.toHaveProperty("client_uri");
  expect((await realm.ask(body.client_id)).page.status).toBe(400);

  expect((await call("DELETE")).status).toBe(204);
  expect((await call("GET")).status).toBe(401);
  await expect(app.refresh(refresh_token)).rejects.toMatchObject({ status: 401 });
});

test("with approval a client waits, and waits again after a change", async () => {
  const own = await createAgentRealm({ dcr: { ...AMPLE_DCR, requireApproval: true } });
  const { body } = await own.register();
  const isWaiting = async () => (await own.ask(body.client_id)).page.text.includes("waiting for an admin's approval");
  expect([body.approval_pending, await isWaiting()]).toEqual([true, true]);
  const [{ id }] = (await own.change("GET /clients?isPending=true")).items;
  const seen = { displayName: body.client_name, redirectUris: [CALLBACK] };
  expect((await own.admin(`POST /clients/${id}/approve`, { seen: { ...seen, displayName: "Earlier" } })).status).toBe(
    409,
  );
  await own.change(`POST /clients/${id}/approve`, { seen });
  expect(await own.connect(body.client_id)).toHaveProperty("access_token");

  const put = (fields) =>
    own.send("PUT", body.registration_client_uri, { ...body, ...fields }, body.registration_access_token);
  await put({});
  expect(await isWaiting()).toBe(false);
  await put({ redirect_uris: [CALLBACK, "https://elsewhere.example.test/"] });
  expect(await isWaiting()).toBe(true);
});
