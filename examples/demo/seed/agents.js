import { authorize } from "./authorize.js";
import { Browser } from "./browser.js";
import { call } from "./http.js";

/** One registers itself, and one is known by the metadata document that realm.yaml pins. */
export async function connectAgents(demo) {
  const { admin, urls } = demo;
  const browser = await new Browser(demo, "DE", "linux").signIn("emmy.noether");
  const tools = { scope: "example.tools", resource: urls.mcp };

  const redirect_uri = "https://notebook.example.test/callback";
  const metadata = { client_name: "Lab notebook agent", redirect_uris: [redirect_uri] };
  const { client_id } = await call("POST", `${urls.issuer}/connect/register`, metadata, browser.headers);
  await authorize(browser, { client_id, redirect_uri, ...tools });
  await authorize(browser, {
    client_id: "https://assistant.example.test/client.json",
    redirect_uri: "https://assistant.example.test/callback",
    ...tools,
  });

  await admin("POST /initial-access-tokens", {
    name: "Reseller platform",
    scopes: ["openid", "example.tools"],
    redirectUris: ["https://reseller.example.test/agents/*"],
    maxUses: 25,
    expiresInDays: 365,
  });
}
