import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";

const ANSWERS = {
  "/crm": () => ({}),
  "/log-archive": () => ({}),
  "/entitlements": ({ user }) => ({ decision: "allow", claims: { plan: user ? "business" : "internal" } }),
};

/** Stands in for the company's own systems: the far end of the webhook, the stream and the action. */
export async function startReceiver({ ports, secrets }) {
  const verifier = new Webhook(secrets.RECEIVER_SECRET);
  const server = createServer(async (request, response) => {
    const answer = ANSWERS[request.url];
    if (!answer) return response.writeHead(404).end();
    try {
      const body = JSON.stringify(answer(verifier.verify(await text(request), request.headers)));
      response.writeHead(200, { "content-type": "application/json" }).end(body);
    } catch {
      response.writeHead(401).end();
    }
  });
  await once(server.listen(ports.receiver, "127.0.0.1"), "listening");
}
