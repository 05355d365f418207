import { once } from "node:events";
import { createServer } from "node:http";
import { Client, StreamableHTTPClientTransport, UnauthorizedError } from "@modelcontextprotocol/client";
import { fetchWithLocalhost as fetch } from "../examples/relying-party/localhost.js";
import { unusedPort } from "../lib/testing/processes.js";
import { startWebHost } from "../lib/testing/web-host";
import {
  click,
  confirm,
  expect,
  field,
  goTo,
  heading,
  inspect,
  openConsole,
  row,
  signIn,
  test,
  toast,
} from "./fixtures";

/** The SDK's own client, with its state in memory and its callback on loopback. */
async function connectAgent(page, serverUrl, { clientMetadataUrl, atConsent }) {
  const listener = createServer((_, reply) => reply.end("Back at the agent")).listen(0, "127.0.0.1");
  await once(listener, "listening");
  const redirectUrl = `http://127.0.0.1:${listener.address().port}/callback`;
  const kept = {};
  const keeps = (name) => ({
    [name]: () => kept[name],
    [`save${name[0].toUpperCase()}${name.slice(1)}`]: (value) => void Object.assign(kept, { [name]: value }),
  });
  const authProvider = {
    ...{
      redirectUrl,
      clientMetadataUrl,
      clientMetadata: { client_name: "Research agent", redirect_uris: [redirectUrl] },
    },
    ...Object.assign({}, ...["clientInformation", "tokens", "codeVerifier", "discoveryState"].map(keeps)),
    redirectToAuthorization: (url) => page.goto(url.href),
  };
  const transport = () => new StreamableHTTPClientTransport(new URL(serverUrl), { authProvider, fetch });
  const client = new Client({ name: "test", version: "1.0.0" });

  const first = transport();
  await expect(client.connect(first)).rejects.toThrow(UnauthorizedError);
  await atConsent();
  await click(page, "Allow");
  await page.waitForURL(`${redirectUrl}?*`);
  listener.close().closeAllConnections();
  await first.finishAuth(new URL(page.url()).searchParams);
  await client.connect(transport());

  const whoami = async () => (await client.callTool({ name: "whoami" })).content[0].text;
  const answer = await whoami();
  const { refresh_token } = kept.tokens;
  kept.tokens = { ...kept.tokens, access_token: "no longer good" };
  expect(await whoami()).toBe(answer);
  expect(kept.tokens.refresh_token).not.toBe(refresh_token);
  await client.close();
  return answer;
}

test("an admin protects an MCP server, and the SDK's client connects by registration and by document", async ({
  page,
  browser,
  gjallar,
  newRealm,
  startExample,
}) => {
  const origin = await newRealm();
  const serverUrl = `http://127.0.0.1:${await unusedPort()}/mcp`;
  await openConsole(page, origin, "/agents");
  await page.getByRole("link", { name: "Protect an MCP server" }).first().click();
  await field(page, "Name").fill("Notes");
  await field(page, "URL").fill(serverUrl);
  await field(page, "Scope name").fill("notes.tools");
  await field(page, "What it allows").fill("Read and write your notes");
  await click(page, "Protect server");
  await heading(page, "Notes");
  await inspect(page, "resource-metadata");

  await startExample({ OIDC_ISSUER: origin, MCP_URL: serverUrl, MCP_SCOPE: "notes.tools" }, "mcp-server");
  const shown = JSON.parse(await page.locator("pre").first().textContent());
  const metadataUrl = await page.locator("code", { hasText: "oauth-protected-resource" }).textContent();
  expect(shown).toMatchObject(await (await fetch(metadataUrl)).json());

  const user = await (await browser.newContext()).newPage();
  const byRegistration = await connectAgent(user, serverUrl, {
    async atConsent() {
      await expect(user.getByText("Research agent (unverified)")).toBeVisible();
      await signIn(user, "user1");
      await expect(user.getByText("This app registered itself")).toBeVisible();
    },
  });
  expect(byRegistration).toMatch(/^User [\w-]{36}, through dcr_/);

  const host = await startWebHost(gjallar.env.NODE_EXTRA_CA_CERTS);
  const client_id = `${host.origin}/client.json`;
  host.serve("/client.json", {
    body: { client_id, client_name: "Writing agent", redirect_uris: ["http://127.0.0.1/callback"] },
  });
  const byDocument = await connectAgent(user, serverUrl, {
    clientMetadataUrl: client_id,
    atConsent: () => inspect(user, "agent-consent"),
  });
  expect(byDocument).toBe(byRegistration.replace(/dcr_.*/, client_id));

  await goTo(page, "Agents");
  await expect(row(page, serverUrl)).toBeVisible();
  await click(page, "Metadata documents", "link");
  await expect(row(page, "Writing agent")).toContainText("Fetched");
  for (const [url, verdict] of [
    [`${host.origin}/gone.json`, "Refused. The host answered 404"],
    [client_id, "Accepted."],
  ]) {
    await field(page, "Client ID").fill(url);
    await click(page, "Fetch and check");
    await expect(page.getByText(verdict)).toBeVisible();
  }
  await inspect(page, "document-preview");
  host.stop();

  await goTo(page, "Clients");
  await click(page, "Self-registered", "link");
  await expect(page.getByRole("row")).toHaveCount(2);
  await row(page, "Research agent").getByRole("link").click();
  await expect(page.getByText("This client registered itself.")).toBeVisible();
  await inspect(page, "registered-client");
});

test("an admin hands out a registration token, approves its client, and pins a document", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm();
  await openConsole(page, origin, "/settings/dynamic-registration");
  await page.getByLabel("Whoever has a token").check();
  await field(page, "An admin approves each new client").check();
  await click(page, "Add issuer");
  await field(page, "Issuer").fill("https://vendor.example.test");
  await field(page, "URL of its keys").fill("https://vendor.example.test/jwks");
  await click(page, "Save settings");
  await toast(page, "Settings saved");

  await click(page, "Metadata documents", "link");
  await click(page, "Pin a document");
  const document = {
    client_id: "https://agent.example.test/client.json",
    redirect_uris: ["https://agent.example.test/cb"],
  };
  await field(page, "Document 1").fill("{ nonsense");
  await click(page, "Save settings");
  await expect(page.getByText("This is not a JSON object.")).toBeVisible();
  await field(page, "Document 1").fill(JSON.stringify(document));
  await click(page, "Save settings");
  await expect(page.getByText("This is not a JSON object.")).toBeHidden();
  await page.reload();
  expect(JSON.parse(await field(page, "Document 1").inputValue())).toEqual(document);

  await page.goto(`${origin}/admin/agents/tokens/new`);
  await field(page, "Name").fill("Partner platform");
  await click(page, "Create token");
  const reply = await fetch(`${origin}/connect/register`, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: `Bearer ${await page.locator("pre").textContent()}` },
    body: JSON.stringify({ client_name: "Partner agent", redirect_uris: document.redirect_uris }),
  });
  expect(reply.status).toBe(201);
  await click(page, "Done", "link");
  await expect(row(page, "Partner platform")).toBeVisible();

  await page.goto(`${origin}/admin/clients?isPending=true`);
  await row(page, "Partner agent").getByRole("link").click();
  await click(page, "Approve");
  await confirm(page, "Approve");
  await expect(page.getByText("Active", { exact: true })).toBeVisible();
});

test("a device is made in the console, and a user connects it by its code", async ({ page, newRealm }) => {
  const origin = await newRealm();
  await openConsole(page, origin, "/clients/new?kind=device");
  await field(page, "Name").fill("Lobby TV");
  await click(page, "Create client");
  await heading(page, "Lobby TV is ready");
  const post = async (path, fields) =>
    (
      await fetch(`${origin}/connect/${path}`, {
        method: "POST",
        body: new URLSearchParams({ client_id: "lobby-tv", ...fields }),
      })
    ).json();
  const { device_code, user_code, verification_uri } = await post("device", { scope: "openid profile" });

  await page.goto(verification_uri);
  await field(page, "Code").fill("wrong");
  await click(page, "Continue");
  await expect(page.getByText("This code is wrong")).toBeVisible();
  await inspect(page, "device-code");
  await field(page, "Code").fill(user_code.toLowerCase());
  await click(page, "Continue");
  await heading(page, "Allow Lobby TV access?");
  await inspect(page, "device-consent");
  await click(page, "Allow");
  await heading(page, "Device connected");
  expect(
    await post("token", { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code }),
  ).toHaveProperty("id_token");
});
