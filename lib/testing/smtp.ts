import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";

/** A real mail server on loopback. What it accepts is added to `received`. */
export async function startSmtp(port = 0, options = {}) {
  const received = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 100,
    onData: (stream, _, done) =>
      buffer(stream)
        .then(PostalMime.parse)
        .then((mail) => received.push(mail))
        .then(() => done(), done),
    ...options,
  });
  // A client may hang up in the middle, as one does that distrusts the certificate.
  server.on("error", () => {});
  await once(server.listen(port, "127.0.0.1"), "listening");
  // A node may be killed in the middle of a mail.
  server.on("error", () => {});
  return { received, port: server.server.address().port, stop: () => new Promise((resolve) => server.close(resolve)) };
}
