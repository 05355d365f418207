// Finding the primes of an RSA key is a third of what a realm costs. In the tests' own processes, keys are put together from
// pairs of a few primes: all differ and all work, but any two may share a factor. Servers and commands make real ones.
import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { promisify } from "node:util";

const EXPONENT = 65_537n;
const [primes, unusedPairs] = [[], []];

function nextPair() {
  while (!unusedPairs.length) {
    const prime = crypto.generatePrimeSync(1024, { bigint: true });
    if (prime % EXPONENT === 1n) continue;
    unusedPairs.push(...primes.map((other) => [prime, other]).filter(([p, q]) => (p * q) >> 2047n));
    primes.push(prime);
  }
  return unusedPairs.pop();
}

/** By the extended Euclidean algorithm. */
function inverse(value, modulus) {
  let [a, b, x, y] = [value, modulus, 1n, 0n];
  while (b) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return (x + modulus) % modulus;
}

function encode(number) {
  const hex = number.toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex").toString("base64url");
}

function quickKeyPair() {
  const [p, q] = nextPair();
  const d = inverse(EXPONENT, (p - 1n) * (q - 1n));
  const parts = { n: p * q, e: EXPONENT, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q, p) };
  const key = { kty: "RSA", ...Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, encode(part)])) };
  const privateKey = crypto.createPrivateKey({ key, format: "jwk" });
  return { privateKey, publicKey: crypto.createPublicKey(privateKey) };
}

const real = crypto.generateKeyPair;
// Vitest runs this module again for each test file.
if (!real[promisify.custom]) {
  crypto.generateKeyPair = Object.assign((...args) => real(...args), {
    [promisify.custom]: async (type, options) =>
      type === "rsa" && JSON.stringify(options) === '{"modulusLength":2048}'
        ? quickKeyPair()
        : promisify(real)(type, options),
  });
  syncBuiltinESMExports();
}
