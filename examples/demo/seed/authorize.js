import { createHash, randomBytes } from "node:crypto";
import { requestTokens } from "./http.js";

/** The code flow, for whoever is signed in to this browser. They allow what the client asks. */
export async function authorize(browser, { client_secret, ...client }) {
  const code_verifier = randomBytes(32).toString("base64url");
  const query = new URLSearchParams({
    ...client,
    response_type: "code",
    code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
    code_challenge_method: "S256",
  });
  let { url } = await browser.open(`/connect/authorize?${query}`);
  if (url.pathname === "/consent") ({ url } = await browser.submit("consent", { decision: "allow" }));
  const code = url.searchParams.get("code");
  if (!code) throw new Error(`The authorization of ${client.client_id} ended at ${url}.`);

  const { client_id, redirect_uri } = client;
  const params = { client_id, ...(client_secret && { client_secret }), redirect_uri, code, code_verifier };
  return requestTokens(browser.demo, { grant_type: "authorization_code", ...params }, browser.headers);
}
