import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { until } from "./processes.js";
import { startSmtp } from "./smtp";
import { startOidcUpstream } from "./upstreams";

/** All that a deployment of a test's own talks to, on loopback: a mail server, a login provider, and one site for every receiver. */
export async function startNeighbours() {
  const state = { isDown: false };
  const requests = [];
  const site = createServer(async (request, reply) => {
    const body = await text(request);
    if (state.isDown && request.url !== "/action") return reply.writeHead(503).end();
    requests.push({ path: request.url, headers: request.headers, body });
    reply.writeHead(200, { "content-type": "application/json" }).end('{"decision":"allow"}');
  });
  await once(site.listen(0, "127.0.0.1"), "listening");
  const smtp = await startSmtp(0, {
    onMailFrom: (_, __, done) => done(state.isDown ? Object.assign(new Error("Later"), { responseCode: 451 }) : null),
  });
  const upstream = await startOidcUpstream();
  upstream.people.guest = { email: "guest@partner.example.test", email_verified: true, given_name: "Guest" };
  const ports = { site: String(site.address().port), upstream: new URL(upstream.origin).port };
  const mailTo = (address) => smtp.received.filter(({ to }) => to[0].address === address);
  return {
    state,
    upstream,
    site: `http://127.0.0.1:${site.address().port}`,
    ports,
    env: {
      SMTP_URL: `smtp://127.0.0.1:${smtp.port}`,
      GJALLAR_OUTBOUND_ALLOW: "127.0.0.1",
      NODE_OPTIONS: "-r ./lib/testing/fenced-in.cjs",
      REACHABLE_PORTS: [...Object.values(ports), smtp.port].join(),
    },
    sentTo: (path) => requests.filter((request) => request.path === path),
    mailTo,
    /** Waits for a mail whose text matches, and gives the match. */
    mailWith: (address, pattern) =>
      until(`a mail to ${address}`, () =>
        mailTo(address)
          .map(({ text }) => pattern.exec(text))
          .find(Boolean),
      ),
    async stop() {
      site.close().closeAllConnections();
      upstream.stop();
      await smtp.stop();
    },
  };
}
