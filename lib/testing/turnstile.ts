import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

export const TURNSTILE_KEYS = { siteKey: "site-key", secret: "the-secret-of-site-key" };

export const solvedCaptcha = () => `${TURNSTILE_KEYS.siteKey}.${crypto.randomUUID()}`;

/** Implicit rendering: each `.cf-turnstile` gets a frame, and its form a hidden `cf-turnstile-response`. */
const WIDGET = `
  const { origin } = new URL(document.currentScript.src);
  for (const box of document.querySelectorAll(".cf-turnstile")) {
    const frame = Object.assign(document.createElement("iframe"), { src: origin + "/frame", title: "Challenge", height: 65, width: "100%" });
    const value = box.dataset.sitekey + "." + Math.random();
    frame.onload = () => box.append(Object.assign(document.createElement("input"), { type: "hidden", name: "cf-turnstile-response", value }));
    box.append(frame);
  }`;

/**
 * Cloudflare Turnstile on loopback, as its documentation describes it: the widget's script, and siteverify with its
 * parameters, error codes and single use. The token `outage` gets the page that a proxy sends when it is down,
 * and the token `internal-error` gets that error code.
 */
export async function startTurnstile() {
  const spent = new Set();
  function errorFor({ secret, response }) {
    if (!secret) return "missing-input-secret";
    if (secret !== TURNSTILE_KEYS.secret) return "invalid-input-secret";
    if (response === "internal-error") return response;
    if (!response) return "missing-input-response";
    if (response.length > 2048 || !response.startsWith(`${TURNSTILE_KEYS.siteKey}.`)) return "invalid-input-response";
    return spent.size === spent.add(response).size ? "timeout-or-duplicate" : undefined;
  }
  const server = createServer(async (request, reply) => {
    const send = (type, body, status = 200) => reply.writeHead(status, { "content-type": type }).end(body);
    if (request.url === "/turnstile/v0/api.js") return send("text/javascript", `{${WIDGET}}`);
    if (request.url === "/frame")
      return send("text/html", '<html lang="en"><title>Challenge</title><body style="background:#fff">Success!');
    if (request.url !== "/turnstile/v0/siteverify" || request.method !== "POST") return send("text/plain", "", 404);
    const body = await text(request);
    const fields = request.headers["content-type"]?.includes("json")
      ? JSON.parse(body)
      : Object.fromEntries(new URLSearchParams(body));
    if (fields.response === "outage") return send("text/html", "<h1>Bad gateway</h1>", 502);
    const error = errorFor(fields);
    const verdict = error
      ? { success: false, "error-codes": [error] }
      : { success: true, "error-codes": [], challenge_ts: new Date(), hostname: "localhost" };
    return send("application/json", JSON.stringify(verdict), error?.endsWith("-secret") ? 400 : 200);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { origin: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}
