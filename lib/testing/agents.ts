import { randomUUID } from "node:crypto";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import * as oauth from "oauth4webapi";
import { afterAll, beforeAll } from "vitest";
import { Browser, http } from "./browser";
import { sharedEnv } from "./deployment";
import { BILLING, CALLBACK } from "./manifest";
import { createTestRealm } from "./realm";
import { startWebHost } from "./web-host";

export const AMPLE_DCR = { mode: "open", perIpPerHour: 10_000, perRealmPerDay: 10_000 };

/** A realm whose billing API and scope are open to dynamic clients. */
export async function createAgentRealm(settings = { dcr: AMPLE_DCR, cimd: { enabled: true } }) {
  const realm = await createTestRealm({ settings });
  await realm.patch("apis", BILLING, { allowDynamicClients: true });
  await realm.patch("scopes", "billing", { allowDynamicClients: true });
  const browser = new Browser();
  await browser.signIn(realm.issuer, "user1");

  async function send(method, url, body, token) {
    const response = await http(url, {
      method,
      body: typeof body === "object" ? JSON.stringify(body) : body,
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
  }

  /** Asks as the signed-in user, and stops at the consent page or at whatever comes instead. */
  async function ask(clientId, params = {}, auth = oauth.None()) {
    const app = await realm.app(clientId, auth);
    return {
      app,
      ...(await app.authorize({ scope: "billing", resource: BILLING, nonce: undefined, ...params }, { browser })),
    };
  }

  return {
    ...realm,
    browser,
    send,
    ask,
    register: (fields = {}, token = undefined, origin = realm.issuer) =>
      send(
        "POST",
        `${origin}/connect/register`,
        { client_name: "Note taker", redirect_uris: [CALLBACK], ...fields },
        token,
      ),
    /** All the way to tokens. */
    async connect(clientId, params = {}, auth = undefined) {
      const { app, ...flow } = await ask(clientId, params, auth);
      const consent = flow.page;
      if (consent.url.pathname !== "/consent") throw new Error(`No consent page: ${consent.url} ${consent.text}`);
      const page = await browser.submit(consent, { decision: "allow" });
      return { app, consent, ...(await app.redeem({ ...flow, page })) };
    },
  };
}

/** An HTTPS site for the tests of one file. */
export function useWebHost(address = undefined) {
  let host;
  beforeAll(async () => {
    host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS, address);
  });
  afterAll(() => host.stop());
  return new Proxy({}, { get: (_, name) => host[name] });
}

/** Serves a client ID metadata document at a new URL. `change` serves another in its place. */
export function publishDocument(host, fields = {}, answer = {}) {
  const path = `/${randomUUID()}.json`;
  const url = host.origin + path;
  const change = (more = {}, reply = {}) => {
    const body = { client_id: url, client_name: "Note taker", redirect_uris: [CALLBACK], ...fields, ...more };
    host.serve(path, { body, ...answer, ...reply });
  };
  change();
  return { url, path, change, fetches: () => host.asked(url) };
}

export async function newKey(alg = "ES256") {
  const pair = await generateKeyPair(alg, { extractable: true });
  const kid = randomUUID();
  return {
    ...pair,
    jwks: { keys: [{ ...(await exportJWK(pair.publicKey)), kid }] },
    auth: oauth.PrivateKeyJwt({ key: pair.privateKey, kid }),
    sign: (claims, header = { kid }) =>
      new SignJWT(claims).setProtectedHeader({ alg, ...header }).sign(pair.privateKey),
  };
}

export const now = () => Math.floor(Date.now() / 1000);
