import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { type Config, misconfigured } from "@/lib/platform/config";

const DRAIN_MS = 10_000;

/** By default on both loopback addresses: a browser may take either for `localhost`, and must not find another app. */
export async function listen({ port, host }: Config, listener?: RequestListener): Promise<Server[]> {
  const servers: Server[] = [];
  for (const address of host ? [host] : ["127.0.0.1", "::1"]) {
    // Idle connections outlast those of common proxies (60 s), so that it is never we who close one under a request.
    const server = createServer(
      { maxHeaderSize: 32 * 1024, requestTimeout: 60_000, keepAliveTimeout: 65_000 },
      listener,
    );
    try {
      await once(server.listen(port, address), "listening");
      servers.push(server);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EADDRINUSE")
        throw misconfigured(`Port ${port} is already in use; stop what is using it, or set PORT to another.`);
      const machineLacksIpv6 = servers.length > 0;
      if (!machineLacksIpv6)
        throw misconfigured(`Cannot listen on ${address}:${port} (${code}); check GJALLAR_HOST and PORT.`);
    }
  }
  return servers;
}

/** Takes no new connections, lets running requests finish, and closes each connection as it falls idle. */
export async function drain(servers: Server[]): Promise<void> {
  await Promise.all(
    servers.map(async (server) => {
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    }),
  );
}
