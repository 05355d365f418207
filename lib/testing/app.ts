import * as oauth from "oauth4webapi";
import { Browser, http } from "./browser";
import { CALLBACK, PASSWORD, SECRET } from "./manifest";

export const options = { [oauth.allowInsecureRequests]: true, [oauth.customFetch]: http };

const encode = (params) =>
  new URLSearchParams(
    Object.entries(params).flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, one])),
  );

/** A client, played by oauth4webapi, which checks every reply against the specs. */
export async function connectApp(
  issuer,
  clientId,
  auth = clientId === "native" ? oauth.None() : oauth.ClientSecretBasic(SECRET),
) {
  const server = await oauth.processDiscoveryResponse(
    new URL(issuer),
    await oauth.discoveryRequest(new URL(issuer), options),
  );
  const client = { client_id: clientId };
  const withParams = (params) => ({ ...options, additionalParameters: encode(params) });

  const app = {
    server,
    client,

    /** A parameter that is set to undefined is left out. */
    async request(overrides = {}) {
      const verifier = oauth.generateRandomCodeVerifier();
      const params = {
        response_type: "code",
        client_id: clientId,
        redirect_uri: CALLBACK,
        scope: "openid profile email",
        state: oauth.generateRandomState(),
        nonce: oauth.generateRandomNonce(),
        code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
        ...overrides,
      };
      return { params, verifier, query: encode(params), url: `${server.authorization_endpoint}?${encode(params)}` };
    },

    /** Goes as far as the way back to the app, signing in if asked to. */
    async authorize(overrides = {}, { browser = new Browser(), username = "user1" } = {}) {
      const request = await app.request(overrides);
      let page = await browser.open(request.url);
      if (page.url.pathname === "/login") page = await browser.submit(page, { username, password: PASSWORD });
      return { ...request, page, browser, code: page.url.searchParams.get("code") };
    },

    async redeem({ params, verifier, page, callback = page.url }, extra = {}) {
      const validated = oauth.validateAuthResponse(server, client, callback, params.state ?? oauth.expectNoState);
      const pkce = params.code_challenge ? verifier : oauth.nopkce;
      const response = await oauth.authorizationCodeGrantRequest(
        server,
        client,
        auth,
        validated,
        params.redirect_uri,
        pkce,
        withParams(extra),
      );
      const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, {
        expectedNonce: params.nonce,
      });
      if (tokens.id_token) await oauth.validateApplicationLevelSignature({ ...server }, response, options);
      return { ...tokens, claims: oauth.getValidatedIdTokenClaims(tokens) };
    },

    async signIn(overrides = {}, who = {}) {
      const flow = await app.authorize(overrides, who);
      return { ...(await app.redeem(flow)), browser: flow.browser };
    },

    refresh: async (token, extra = {}) =>
      oauth.processRefreshTokenResponse(
        server,
        client,
        await oauth.refreshTokenGrantRequest(server, client, auth, token, withParams(extra)),
      ),

    machineToken: async (params = {}) =>
      oauth.processClientCredentialsResponse(
        server,
        client,
        await oauth.clientCredentialsGrantRequest(server, client, auth, encode(params), options),
      ),

    userinfo: async (token) =>
      oauth.processUserInfoResponse(
        server,
        client,
        oauth.skipSubjectCheck,
        await oauth.userInfoRequest(server, client, token, options),
      ),

    introspect: async (token) =>
      oauth.processIntrospectionResponse(
        server,
        client,
        await oauth.introspectionRequest(server, client, auth, token, options),
      ),

    revoke: async (token) =>
      oauth.processRevocationResponse(await oauth.revocationRequest(server, client, auth, token, options)),

    /** As an API would, by RFC 9068. The copy of `server` keeps the library from using keys that it has cached. */
    verify: (token, audience) =>
      oauth.validateJwtAccessToken(
        { ...server },
        new Request("https://api.example.test", { headers: { authorization: `Bearer ${token}` } }),
        audience,
        options,
      ),

    /** For requests that the library would refuse to make. */
    async post(endpoint, params, headers = { authorization: `Basic ${btoa(`${clientId}:${SECRET}`)}` }) {
      const response = await http(`${issuer}/connect/${endpoint}`, { method: "POST", body: encode(params), headers });
      const text = await response.text();
      return { status: response.status, headers: response.headers, ...(text && JSON.parse(text)) };
    },
  };
  return app;
}
