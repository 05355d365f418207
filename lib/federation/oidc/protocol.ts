import * as oauth from "oauth4webapi";
import { verifyForeignJwt } from "@/lib/oauth/foreign-jwt";
import { randomToken } from "@/lib/platform/keyring";
import { isWithinLimit } from "@/lib/platform/rate-limit";
import { asRecord } from "@/lib/platform/records";
import type { Realm } from "@/lib/realms/realm";
import { during, UpstreamError } from "../errors";
import { checkedSignInTime, findProvider, type Protocol, type Provider, urlsOf } from "../provider";
import { fetchUpstream, GUARDED, peekJson } from "../upstream-http";
import { authorizationUrl, probe } from "./authorize";
import { type ClientAtUpstream, credentialsAt, forgetRegistration } from "./credentials";
import { discover } from "./discovery";

type Server = oauth.AuthorizationServer;

/** Claims that describe the token rather than the user, and change at each sign-in. The last three are Entra's. */
const TOKEN_CLAIMS =
  "aud exp iat nbf jti nonce azp at_hash c_hash s_hash auth_time sid session_state typ aio rh uti".split(" ");

export const oidc: Protocol = {
  async begin(realm, provider, authRequest) {
    const server = await discover(provider);
    const { client } = await probedCredentialsAt(realm, provider, server);
    // Google has no `prompt=login`.
    const again = provider.kind === "google" ? "select_account" : "login";
    return authorizationUrl(realm, provider, server.authorization_endpoint ?? "", authRequest, {
      client_id: client.client_id,
      prompt: authRequest.isAgain ? again : undefined,
      max_age: authRequest.isAgain && provider.kind !== "google" ? "0" : undefined,
    });
  },

  async finish(realm, provider, authRequest, answer) {
    const server = await discover(provider);
    const own = await credentialsAt(realm, provider, server);
    const { client } = own;
    const code = await during("Authorization", async () =>
      oauth.validateAuthResponse(server, client, new URLSearchParams(answer.encoded), authRequest.state),
    );
    const response = await redeem(realm, provider, server, own, code, authRequest.verifier);
    const tokens = await during("Token request", () =>
      oauth.processAuthorizationCodeResponse(server, client, response, {
        expectedNonce: authRequest.nonce,
        requireIdToken: true,
      }),
    );
    const verified = await verifyForeignJwt({ jwksUri: server.jwks_uri }, tokens.id_token ?? "", {}).catch(() => ({
      problem: "The keys cannot be fetched.",
    }));
    if ("problem" in verified) throw new UpstreamError(`ID token: ${verified.problem}`);
    const { claims } = verified;
    // At Entra, `auth_time` is an optional claim.
    const sendsAuthTime = provider.kind === "oidc" && server.claims_supported?.includes("auth_time");
    const signedInAt =
      sendsAuthTime || (provider.kind === "entra" && claims.auth_time)
        ? checkedSignInTime(authRequest, Number(claims.auth_time) * 1000)
        : undefined;
    // Entra's userinfo has nothing that the token lacks.
    const more =
      server.userinfo_endpoint && provider.kind !== "entra"
        ? await during("Userinfo", async () =>
            oauth.processUserInfoResponse(
              server,
              client,
              claims.sub ?? "",
              await oauth.userInfoRequest(server, client, tokens.access_token, GUARDED),
            ),
          )
        : {};
    // `email` and `email_verified` must come from the same source, the ID token or userinfo.
    const mailbox =
      claims.email === undefined || claims.email === asRecord(more).email
        ? {}
        : { email_verified: claims.email_verified };
    const lasting = Object.entries({ ...more, ...claims, ...mailbox }).filter(
      ([name, value]) => !TOKEN_CLAIMS.includes(name) && value !== undefined,
    );
    return { claims: Object.fromEntries(lasting), signedInAt };
  },

  async *check(realm, provider) {
    const server = await discover(provider, { isFresh: true });
    yield { title: "Discovery", outcome: "ok", detail: `${server.issuer} answers.` };
    const { keys } = await during("Keys", async () => peekJson(await fetchUpstream(server.jwks_uri ?? "")));
    if (!Array.isArray(keys) || !keys.length) throw new UpstreamError(`Keys: There are none at ${server.jwks_uri}.`);
    yield { title: "Keys", outcome: "ok", detail: "It publishes its signing keys." };

    const own = await probedCredentialsAt(realm, provider, server);
    const { status, didRedirect, complaint, isUnknown } = await probe(realm, provider, server, own.client.client_id);
    const { callback } = urlsOf(realm, provider);
    if (isUnknown)
      throw new UpstreamError(
        `Authorization: It answered ${complaint ?? status}. Check the client ID, and that ${callback} is one of its redirect URIs.`,
      );
    if (complaint) throw new UpstreamError(`Authorization: ${complaint}`);
    yield didRedirect
      ? { title: "Authorization", outcome: "ok", detail: "It knows the client and the redirect URI." }
      : {
          title: "Authorization",
          outcome: "warning",
          detail: `It does not say whether it knows ${callback}. Only a sign-in will show.`,
        };

    // A client that is told that a made-up code is invalid has passed client authentication.
    const madeUp = oauth.validateAuthResponse(
      server,
      own.client,
      new URLSearchParams({ code: randomToken(), iss: server.issuer }),
      oauth.expectNoState,
    );
    await redeem(realm, provider, server, own, madeUp, randomToken());
    yield { title: "Credentials", outcome: "ok", detail: WAYS[own.way] };
  },
};

const WAYS = {
  stored: "It did not refuse the client ID and secret.",
  document: "It accepts this realm's client ID metadata document.",
  registration: "This realm has registered itself there.",
};

/** An upstream reports a forgotten registration only to the user, so we probe for that first, at most once a minute. */
async function probedCredentialsAt(realm: Realm, provider: Provider, server: Server): Promise<ClientAtUpstream> {
  const own = await credentialsAt(realm, provider, server);
  const isDue =
    own.way !== "stored" &&
    provider.registration &&
    (await isWithinLimit(realm.db, { key: `probe:${provider.id}`, max: 1, windowMinutes: 1 }));
  if (!isDue || !(await probe(realm, provider, server, own.client.client_id)).isUnknown) return own;
  await forgetRegistration(realm, provider, own);
  return credentialsAt(realm, (await findProvider(realm.db, provider.slug)) ?? provider, server);
}

async function redeem(
  realm: Realm,
  provider: Provider,
  server: Server,
  own: ClientAtUpstream,
  code: URLSearchParams,
  verifier: string,
): Promise<Response> {
  const response = await during("Token request", () =>
    oauth.authorizationCodeGrantRequest(
      server,
      own.client,
      own.auth,
      code,
      urlsOf(realm, provider).callback,
      verifier,
      GUARDED,
    ),
  );
  const { error } = await peekJson(response);
  if (response.status >= 404) throw new UpstreamError(`Token request: It answered ${response.status}.`);
  if (response.status !== 401 && error !== "invalid_client" && error !== "unauthorized_client") return response;
  if (own.way !== "stored") await forgetRegistration(realm, provider, own);
  throw new UpstreamError(
    `Credentials: The provider refuses ${own.way === "stored" ? "the client ID or its secret" : "the client that this realm had there"}.`,
  );
}
