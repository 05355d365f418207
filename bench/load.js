import { connect } from "node:net";

/**
 * Sends one request over and over on keep-alive connections to loopback, for a fixed time. It speaks HTTP itself,
 * because a full client would take much of the processor time that the servers are competing for.
 */
export async function runLoad({ port, request, connections, seconds, onReply }) {
  const deadline = performance.now() + seconds * 1000;
  const latencies = [];

  const drive = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ port, host: "127.0.0.1", noDelay: true }).setEncoding("latin1").setTimeout(10_000);
      let [received, sentAt] = ["", 0];
      function send() {
        sentAt = performance.now();
        if (sentAt < deadline) return socket.write(request);
        resolve();
        socket.destroy();
      }
      socket.on("connect", send).on("error", reject);
      socket.on("timeout", () => socket.destroy(new Error("No reply within 10 seconds")));
      socket.on("close", () => reject(new Error("The server closed the connection")));
      socket.on("data", (chunk) => {
        received += chunk;
        const bodyAt = received.indexOf("\r\n\r\n") + 4;
        const length = Number(/^content-length: (\d+)/im.exec(received)?.[1]);
        if (bodyAt < 4 || !(received.length >= bodyAt + length)) return;
        if (!received.startsWith("HTTP/1.1 200")) return socket.destroy(new Error(`Unexpected reply: ${received}`));
        onReply(received.slice(bodyAt));
        latencies.push(performance.now() - sentAt);
        received = "";
        send();
      });
    });

  const startedAt = performance.now();
  await Promise.all(Array.from({ length: connections }, drive));
  const elapsed = (performance.now() - startedAt) / 1000;
  return {
    rate: latencies.length / elapsed,
    p99: latencies.sort((a, b) => a - b)[Math.floor(latencies.length * 0.99)],
  };
}
