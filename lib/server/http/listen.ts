import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { type Config, misconfigured } from "@/lib/platform/config";

const DRAIN_MS = 10_000;

export async function listen({ port, host = "127.0.0.1" }: Config, listener?: RequestListener): Promise<Server> {
  // Idle connections outlast those of common proxies (60 s), so that it is never we who close one under a request.
  const server = createServer({ maxHeaderSize: 32 * 1024, requestTimeout: 60_000, keepAliveTimeout: 65_000 }, listener);
  try {
    await once(server.listen(port, host), "listening");
    return server;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE")
      throw misconfigured(`Port ${port} is already in use; stop what is using it, or set PORT to another.`);
    throw misconfigured(`Cannot listen on ${host}:${port} (${code}); check GJALLAR_HOST and PORT.`);
  }
}

/** Takes no new connections, lets running requests finish, and closes each connection as it falls idle. */
export async function drain(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}
