// A web app that signs its users in through any OpenID provider. All of the protocol is oauth4webapi's.
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import * as oauth from "oauth4webapi";
import { fetchWithLocalhost } from "./localhost.js";
import { page } from "./page.js";

const envFile = new URL(".env", import.meta.url);
if (existsSync(envFile)) process.loadEnvFile(envFile);

const {
  OIDC_ISSUER = "http://example.localhost:3000",
  OIDC_CLIENT_ID = "example-app",
  OIDC_CLIENT_SECRET,
  OIDC_REDIRECT_URI = "http://localhost:4000/callback",
  OIDC_SCOPE = "openid profile email",
} = process.env;

const issuer = new URL(OIDC_ISSUER);
const self = new URL(OIDC_REDIRECT_URI);
const client = { client_id: OIDC_CLIENT_ID };
const clientAuth = OIDC_CLIENT_SECRET ? oauth.ClientSecretBasic(OIDC_CLIENT_SECRET) : oauth.None();
// Plain http is for trying this out on one machine only.
const http = { [oauth.allowInsecureRequests]: issuer.protocol === "http:", [oauth.customFetch]: fetchWithLocalhost };

const discover = async () => oauth.processDiscoveryResponse(issuer, await oauth.discoveryRequest(issuer, http));

/** By cookie value. A real app keeps these in its session store. */
const sessions = new Map();

async function startSignIn() {
  const { authorization_endpoint } = await discover();
  const attempt = {
    verifier: oauth.generateRandomCodeVerifier(),
    state: oauth.generateRandomState(),
    nonce: oauth.generateRandomNonce(),
  };
  const query = new URLSearchParams({
    response_type: "code",
    client_id: OIDC_CLIENT_ID,
    redirect_uri: OIDC_REDIRECT_URI,
    scope: OIDC_SCOPE,
    state: attempt.state,
    nonce: attempt.nonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(attempt.verifier),
    code_challenge_method: "S256",
  });
  return { location: `${authorization_endpoint}?${query}`, session: { attempt } };
}

async function finishSignIn({ attempt }, url) {
  if (!attempt) throw new Error("No sign-in was started in this browser.");
  const server = await discover();
  const params = oauth.validateAuthResponse(server, client, url, attempt.state);
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    clientAuth,
    params,
    OIDC_REDIRECT_URI,
    attempt.verifier,
    http,
  );
  const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, {
    expectedNonce: attempt.nonce,
    requireIdToken: true,
  });
  await oauth.validateApplicationLevelSignature(server, response, http);

  const { sub } = oauth.getValidatedIdTokenClaims(tokens);
  const user = await oauth.processUserInfoResponse(
    server,
    client,
    sub,
    await oauth.userInfoRequest(server, client, tokens.access_token, http),
  );
  return { location: "/", session: { user, idToken: tokens.id_token } };
}

async function signOut({ idToken = "" }) {
  const query = new URLSearchParams({ id_token_hint: idToken, post_logout_redirect_uri: `${self.origin}/` });
  return { location: `${(await discover()).end_session_endpoint}?${query}`, session: {} };
}

const routes = { "GET /sign-in": startSignIn, [`GET ${self.pathname}`]: finishSignIn, "POST /sign-out": signOut };

createServer(async (request, response) => {
  const id = /(?:^|; )example_session=([\w-]+)/.exec(request.headers.cookie ?? "")?.[1];
  const session = sessions.get(id) ?? {};
  const show = (status, body) => response.writeHead(status, { "content-type": "text/html; charset=utf-8" }).end(body);
  try {
    const url = new URL(request.url, self);
    const route = routes[`${request.method} ${url.pathname}`];
    if (!route) return show(200, page({ user: session.user }));

    // Each step gets a new session id, so one that was planted earlier is worth nothing.
    const next = await route(session, url);
    const nextId = oauth.generateRandomState();
    sessions.delete(id);
    sessions.set(nextId, next.session);
    response
      .writeHead(303, {
        location: next.location,
        "set-cookie": `example_session=${nextId}; HttpOnly; SameSite=Lax; Path=/`,
      })
      .end();
  } catch (error) {
    show(400, page({ error: error.error_description ?? `${error.message} (issuer: ${OIDC_ISSUER})` }));
  }
}).listen(self.port, "127.0.0.1", () => console.log(`The example app is at ${self.origin}`));
