import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { createAgentRealm, newKey, publishDocument, useWebHost } from "@/lib/testing/agents";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING } from "@/lib/testing/manifest";

// The shapes of what these clients send, with values of our own.

useDeployment();
const host = useWebHost();
let realm;
beforeAll(async () => {
  realm = await createAgentRealm();
});

const CODE_AND_REFRESH = ["authorization_code", "refresh_token"];
const PUBLIC = { grant_types: CODE_AND_REFRESH, response_types: ["code"], token_endpoint_auth_method: "none" };

const SHAPES = {
  "Claude Code": {
    metadata: { ...PUBLIC, redirect_uris: ["http://localhost/callback", "http://127.0.0.1/callback"] },
    asks: { redirect_uri: "http://localhost:51763/callback", scope: undefined },
  },
  "claude.ai": {
    metadata: {
      ...PUBLIC,
      grant_types: [...CODE_AND_REFRESH, "urn:ietf:params:oauth:grant-type:jwt-bearer"],
      redirect_uris: ["https://chat.example.test/api/mcp/auth_callback"],
    },
    registers: { token_endpoint_auth_method: "client_secret_post" },
    asks: { resource: `${BILLING}/` },
  },
  "VS Code": {
    metadata: {
      ...PUBLIC,
      grant_types: [...CODE_AND_REFRESH, "urn:ietf:params:oauth:grant-type:device_code"],
      redirect_uris: ["http://127.0.0.1:33418/", "https://editor.example.test/redirect"],
      application_type: "native",
      logo_uri: "https://cdn.example.test/logo.png",
    },
    asks: { redirect_uri: "http://127.0.0.1:40001/" },
  },
  Cursor: {
    metadata: {
      ...PUBLIC,
      redirect_uris: [
        "cursor://editor.mcp/oauth/callback",
        "https://editor.example.test/cb",
        "http://localhost:8787/cb",
      ],
    },
  },
  "Gemini CLI": {
    metadata: { ...PUBLIC, redirect_uris: ["http://localhost:7777/oauth/callback"], scope: "", client_uri: null },
  },
};

async function expectWorking(clientId, asks, auth = undefined) {
  const { app, access_token, refresh_token } = await realm.connect(clientId, asks, auth);
  expect(await app.verify(access_token, BILLING)).toMatchObject({ client_id: clientId, aud: BILLING });
  const refreshed = decodeJwt((await app.refresh(refresh_token)).access_token);
  expect(refreshed.aud).toBe(BILLING);
  expect(refreshed.scope.split(" ")).toContain("billing");
}

test.each(Object.keys(SHAPES))("%s connects by registering", async (client_name) => {
  const { metadata, registers, asks } = SHAPES[client_name];
  const { status, body } = await realm.register({ ...metadata, ...registers, client_name });
  expect(status).toBe(201);
  expect(body).toMatchObject({ token_endpoint_auth_method: "none", grant_types: CODE_AND_REFRESH });
  expect(Object.values(body).filter((value) => value === null || value === "")).toEqual([]);
  expect(body).not.toHaveProperty("client_secret");
  await expectWorking(body.client_id, { redirect_uri: metadata.redirect_uris[0], ...asks });
});

test.each(["Claude Code", "claude.ai", "VS Code"])("%s connects by its document", async (client_name) => {
  const { metadata, asks } = SHAPES[client_name];
  const { server } = await realm.app("web");
  expect(server.client_id_metadata_document_supported).toBe(true);
  expect(server.token_endpoint_auth_methods_supported).toContain("none");
  const { url } = publishDocument(host, { ...metadata, client_name });
  await expectWorking(url, { redirect_uri: metadata.redirect_uris[0], ...asks });
});

test.each([
  ["names its method", "private_key_jwt", false],
  ["only lists its methods", undefined, true],
])("ChatGPT connects with its keys when it %s", async (_, token_endpoint_auth_method, mayOmitThem) => {
  const key = await newKey("RS256");
  const { url } = publishDocument(host, {
    token_endpoint_auth_method,
    token_endpoint_auth_methods_supported: ["none", "private_key_jwt"],
    jwks_uri: host.serve(`/jwks-${mayOmitThem}`, { body: key.jwks }),
  });
  await expectWorking(url, {}, key.auth);
  expect(
    await realm.connect(url).then(
      () => true,
      ({ status }) => status,
    ),
  ).toBe(mayOmitThem || 401);
});

test("MCP Inspector calls from a browser, with a header of its own", async () => {
  for (const path of ["/.well-known/oauth-authorization-server", "/connect/register", "/connect/token"]) {
    const { status, headers } = await http(realm.issuer + path, {
      method: "OPTIONS",
      headers: {
        origin: "http://localhost:6274",
        "access-control-request-headers": "content-type,mcp-protocol-version",
      },
    });
    expect([status, headers.get("access-control-allow-origin")]).toEqual([204, "*"]);
    expect(headers.get("access-control-allow-headers")).toContain("mcp-protocol-version");
  }
  for (const fields of [{ scope: "" }, { redirect_uris: [] }])
    expect((await realm.register(fields)).headers.get("access-control-allow-origin")).toBe("*");
});

test("mcp-remote asks for every advertised scope, and opens the URL before the browser does", async () => {
  const scope = (await realm.app("web")).server.scopes_supported.join(" ");
  expect(scope).not.toMatch(/gjallar.admin|shipping/);
  const { body } = await realm.register({ scope });
  const { app, ...flow } = await realm.ask(body.client_id, { scope });
  expect((await new Browser().open(flow.url)).url.pathname).toBe("/login");
  const page = await realm.browser.submit(await realm.browser.open(flow.url), { decision: "allow" });
  expect(await app.redeem({ ...flow, page })).toMatchObject({ scope });
});
