import { lookup } from "node:dns";
import { Agent, fetch } from "undici";

// Browsers send every *.localhost name to this machine. Node leaves it to the system, which may not.
const dispatcher = new Agent({
  connect: { lookup: (host, options, done) => lookup(host.endsWith(".localhost") ? "127.0.0.1" : host, options, done) },
});

export const fetchWithLocalhost = (url, options) => fetch(url, { ...options, dispatcher });
