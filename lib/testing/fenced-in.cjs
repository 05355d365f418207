// Preloaded into a server that gets random or recorded addresses. It resolves no name, and connects only to its database and to
// the loopback ports in REACHABLE_PORTS, which are the test's own listeners.
const dns = require("node:dns");
const { Socket } = require("node:net");

const unknown = () => Object.assign(new Error("No such name"), { code: "ENOTFOUND" });
const { lookup } = dns;
dns.lookup = (name, ...rest) =>
  /^(127\.0\.0\.1|::1)$/.test(name) ? lookup(name, ...rest) : process.nextTick(rest.at(-1), unknown());
for (const owner of [dns.promises, dns.promises.Resolver.prototype]) {
  for (const method of ["lookup", "resolve", "resolve4", "resolve6", "resolveTxt"])
    owner[method] = () => Promise.reject(unknown());
}

const ports = [new URL(process.env.DATABASE_URL).port, ...(process.env.REACHABLE_PORTS?.split(",") ?? [])];
const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const { host, port } = typeof first === "object" ? first : { port: first, host: second };
  if (host === "127.0.0.1" && ports.includes(String(port))) return connect.apply(this, args);
  this.connecting = true;
  setImmediate(() => this.destroy(Object.assign(new Error("Not the test's own port"), { code: "ECONNREFUSED" })));
  return this;
};
