import { createHash, generateKeyPairSync, randomBytes } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";
import { TOTP } from "otpauth";
import { Browser } from "./browser.js";

export async function setUpFactors(demo) {
  await new Browser(demo, "DE", "phone").signIn("caroline.herschel");
  const browser = await new Browser(demo, "DE", "mac").signIn("caroline.herschel");
  await addAuthenticator(browser);
  await addPasskey(browser);
}

/** Someone who has lost the phone with their authenticator app. */
export async function askForRecovery(demo) {
  await addAuthenticator(await new Browser(demo, "US", "windows").signIn("nikola.tesla"));
  const browser = await new Browser(demo, "US", "windows").signIn("nikola.tesla");
  await browser.open("/recovery");
  await browser.submit("recovery/request");
}

async function addAuthenticator(browser) {
  const { text } = await browser.open("/setup/authenticator?stepUp=1");
  const [, secret] = /secret=([A-Z2-7]+)/.exec(text);
  await browser.submit("enrol", { totp_code: new TOTP({ secret }).generate() });
}

async function addPasskey(browser) {
  const { ceremonyId, options } = await browser.post("enrol/options", { stepUp: "1" });
  const attestation = attestationFor(options, browser.demo.urls.issuer);
  await browser.post("enrol", { stepUp: "1", ceremony_id: ceremonyId, attestation });
}

/** What an authenticator would answer (WebAuthn §6.5). The private key is thrown away. */
function attestationFor({ challenge, rp }, origin) {
  const encode = (data) => Buffer.from(data).toString("base64url");
  const cbor = (...entries) => isoCBOR.encode(new Map(entries));
  const { x, y } = generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({ format: "jwk" });
  const id = randomBytes(16);
  const authData = Buffer.concat([
    createHash("sha256").update(rp.id).digest(),
    // Present, verified, and with a credential; then a counter and a model of zero.
    Buffer.from([0b0100_0101]),
    Buffer.alloc(4 + 16),
    Buffer.from([0, id.length]),
    id,
    cbor([1, 2], [3, -7], [-1, 1], [-2, Buffer.from(x, "base64url")], [-3, Buffer.from(y, "base64url")]),
  ]);
  const response = {
    clientDataJSON: encode(JSON.stringify({ type: "webauthn.create", challenge, origin })),
    attestationObject: encode(cbor(["fmt", "none"], ["attStmt", new Map()], ["authData", authData])),
  };
  return JSON.stringify({ id: encode(id), rawId: encode(id), type: "public-key", response });
}
