import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { root } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, doors;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.set({ dcr: { mode: "open" } });
  const browser = new Browser();
  await browser.signIn(realm.issuer, "admin");
  const admin = { cookie: await browser.jar.getCookieString(realm.issuer), origin: realm.issuer };
  const { token } = await realm.change("POST /scim-directories", { name: "staff" });
  const actions = JSON.parse(readFileSync(join(root, ".next/server/server-reference-manifest.json"), "utf8"));
  doors = {
    "/api/admin/users": admin,
    "/api/app": admin,
    "/api/account/login": {},
    "/connect/register": {},
    "/scim/v2/Groups": { authorization: `Bearer ${token}` },
    "/admin/users": { ...admin, "next-action": Object.keys(actions.node)[0], "content-type": "text/plain" },
  };
});

const PATHS = ["/api/admin/users", "/api/app", "/api/account/login", "/connect/register", "/scim/v2/Groups"].concat(
  "/admin/users",
);
const headersFor = (path) => ({ "content-type": "application/json", ...doors[path] });

async function post(path, body) {
  const response = await http(realm.issuer + path, { method: "POST", headers: headersFor(path), body, duplex: "half" });
  return [response.status, await response.text()];
}

test.each(PATHS)("%s refuses deep JSON before it is parsed", async (path) => {
  // It never ends, so a parser would name its syntax.
  expect(await post(path, `{"a":${"[".repeat(60_000)}`)).toEqual([400, expect.stringContaining("at most 32 levels")]);
});

test.each(["/api/admin/users", "/scim/v2/Groups", "/admin/users"])("%s refuses a long list likewise", async (path) => {
  expect(await post(path, `{"a":[${"{},".repeat(100_001)}`)).toEqual([400, expect.stringContaining("100,000 entries")]);
});

test("a JWT is measured before its signature is looked at", async () => {
  const dpop = `e30.${Buffer.from("[".repeat(40)).toString("base64url")}.e30`;
  const body = new URLSearchParams({ grant_type: "client_credentials", client_id: "spa" });
  const reply = await http(`${realm.issuer}/connect/token`, { method: "POST", headers: { dpop }, body });
  expect((await reply.json()).error_description).toContain("at most 32 levels");
});

test("a body that was checked reaches Next whole, in however many chunks it came", async () => {
  const inChunks = (text) => ReadableStream.from(text.match(/.{1,9000}/g)?.map((part) => Buffer.from(part)) ?? []);
  const call = `["listUsers",${" ".repeat(200_000)}{"q":"user2"}]`;
  for (const body of [call, inChunks(call)])
    expect(await post("/admin/users", body)).toEqual([200, expect.stringContaining('"userName":"user2"')]);
  expect(await post("/api/app", inChunks(""))).toEqual([400, expect.stringContaining("slug")]);
});

/** Like many clients, it reads nothing until it has sent all. */
async function sendThenRead(path, framing) {
  const size = 24 * 2 ** 20;
  const socket = connect(Number(sharedEnv.PORT), "127.0.0.1").pause();
  const isChunked = framing === "chunked";
  const headers = {
    ...headersFor(path),
    host: new URL(realm.issuer).host,
    ...(isChunked ? { "transfer-encoding": "chunked" } : { "content-length": size }),
  };
  const head = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`POST ${path} HTTP/1.1\r\n${head.join("")}\r\n${isChunked ? `${size.toString(16)}\r\n` : ""}`);
  socket.write(Buffer.alloc(size, " "));
  if (isChunked) socket.write("\r\n0\r\n\r\n");
  await once(socket, "drain");
  return Buffer.concat(await socket.toArray()).toString();
}

test.each(PATHS)("%s answers a body that is too large with a 413 that can be read", async (path) => {
  for (const framing of ["length", "chunked"])
    expect(await sendThenRead(path, framing)).toMatch(/^HTTP\/1.1 413 .*must not exceed \d+ KB/s);
});
