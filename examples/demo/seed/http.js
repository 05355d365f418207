import { setTimeout as sleep } from "node:timers/promises";
import { fetchWithLocalhost } from "../../relying-party/localhost.js";

/** Sends JSON, or a form if the body is `URLSearchParams`. Resolves to the answer's JSON, and rejects at a refusal. */
export async function call(method, url, body, headers = {}) {
  const isJson = body && !(body instanceof URLSearchParams);
  const response = await fetchWithLocalhost(url, {
    method,
    body: isJson ? JSON.stringify(body) : body,
    headers: { ...(isJson && { "content-type": "application/json" }), ...headers },
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${url} answered ${response.status}: ${text}`);
  return text ? JSON.parse(text) : undefined;
}

export const requestTokens = ({ urls }, params, headers) =>
  call("POST", `${urls.issuer}/connect/token`, new URLSearchParams(params), headers);

export const serviceToken = (demo, client_id, client_secret) =>
  requestTokens(demo, { grant_type: "client_credentials", client_id, client_secret });

/** The admin API, as in `admin("POST /users", body)`. */
export async function connectAdmin(demo) {
  const { access_token } = await serviceToken(demo, "automation", demo.secrets.AUTOMATION_SECRET);
  return (route, body) => {
    const [method, path] = route.split(" ");
    return call(method, `${demo.urls.issuer}/api/admin${path}`, body, { authorization: `Bearer ${access_token}` });
  };
}

/** The id of what a search of this list finds first. */
export const idOf = async ({ admin }, list, words) =>
  (await admin(`GET /${list}?q=${encodeURIComponent(words)}`)).items[0].id;

/** For what Gjallar does in the background. Resolves to the first thing that `look` finds. */
export async function waitFor(what, look) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Waited in vain for ${what}.`);
}
