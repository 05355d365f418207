// Preloaded into a process that must take a test's own listener for another machine: every name leads to 127.0.0.1, and no
// name server is asked.
const dns = require("node:dns");

const { lookup } = dns;
dns.lookup = (name, ...rest) => lookup(name === "::1" ? name : "127.0.0.1", ...rest);
dns.Resolver.prototype.resolve4 = (_, done) => process.nextTick(done, null, ["127.0.0.1"]);
dns.Resolver.prototype.resolve6 = (_, done) => process.nextTick(done, null, []);
