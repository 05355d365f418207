import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import * as x509 from "@peculiar/x509";

/** A certificate for loopback, with its key. Resolves to the file, for NODE_EXTRA_CA_CERTS and for `startWebHost`. */
export async function writeCertificate(folder) {
  const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await crypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const names = [
    ...["127.0.0.1", "127.0.0.2"].map((value) => ({ type: "ip", value })),
    ...["localhost", "agent.localhost", "*.agent.localhost"].map((value) => ({ type: "dns", value })),
  ];
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: "CN=Gjallar tests",
    keys,
    signingAlgorithm: algorithm,
    extensions: [new x509.SubjectAlternativeNameExtension(names)],
  });
  const file = join(folder, "loopback.pem");
  writeFileSync(file, certificate.toString("pem"));
  writeFileSync(
    `${file}.key`,
    x509.PemConverter.encode(await crypto.subtle.exportKey("pkcs8", keys.privateKey), "PRIVATE KEY"),
  );
  return file;
}

/** Someone else's HTTPS site, on loopback. It answers what `serve` has set, else 404, and notes what it is asked. */
export async function startWebHost(certificateFile, address = "127.0.0.1") {
  const answers = new Map();
  const tls = { cert: readFileSync(certificateFile), key: readFileSync(`${certificateFile}.key`) };
  const server = createServer(tls, async (request, reply) => {
    const raw = await buffer(request);
    const asked = { method: request.method, path: request.url, headers: request.headers, raw, body: String(raw) };
    host.requests.push(asked);
    const answer = answers.get(request.url) ??
      [...answers].findLast(([path]) => path.test?.(request.url))?.[1] ?? { status: 404 };
    const {
      status = 200,
      headers = {},
      body = "",
    } = (typeof answer === "function" ? await answer(asked, reply) : answer) ?? {};
    if (!reply.headersSent)
      reply.writeHead(status, headers).end(body.constructor === Object ? JSON.stringify(body) : body);
  })
    .on("connection", () => host.connections++)
    .listen(0, address);
  await once(server, "listening");
  const { port } = server.address();
  const host = {
    port,
    origin: `https://${address === "127.0.0.1" ? "agent.localhost" : address}:${port}`,
    connections: 0,
    requests: [],
    /** `path` may be a pattern. `answer` is `{ status, headers, body }`, or a function that gives that. Returns the URL. */
    serve(path, answer) {
      answers.set(path, answer);
      return host.origin + path;
    },
    asked: (url) => host.requests.filter(({ path }) => path === new URL(url).pathname),
    stop: () => server.close().closeAllConnections(),
  };
  return host;
}
