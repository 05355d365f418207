import { AppError, orNotFound } from "@/lib/platform/errors";
import { assertMethod } from "@/lib/platform/http/guards";
import { json, type Peer, redirect, withQuery } from "@/lib/platform/http/message";
import { type Params, queryOrFormOf } from "@/lib/platform/http/params";
import { countAttempt, refundAttempt } from "@/lib/platform/rate-limit";
import { jsonProblem } from "@/lib/platform/storable-json";
import { pageEndpoint } from "@/lib/realms/page-endpoint";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Endpoint, Realm } from "@/lib/realms/realm";
import { loginPath } from "@/lib/signin/journey";
import { invalidLink } from "@/lib/signin/post";
import { isUpstreamError, UpstreamError } from "./errors";
import { clientMetadata } from "./oidc/credentials";
import { PROTOCOLS } from "./protocols";
import {
  findProvider,
  MAX_CLAIMS_BYTES,
  type Provider,
  recordFailedSignIn,
  type UpstreamRequest,
  urlsOf,
} from "./provider";
import { serviceMetadata } from "./saml/metadata";
import { FINISH_PATH } from "./sign-in";
import { claimUpstreamRequest, storeUpstreamResult, type UpstreamResult } from "./upstream-requests";

/** The endpoints that upstream providers call or redirect browsers to: `/federation/{provider}/…`. */
export const federationApi: Endpoint = async (realm, request) => {
  const [, slug = "", name = ""] = /^\/federation\/([a-z0-9-]+)\/([a-z.]+)$/.exec(request.path) ?? [];
  const provider = orNotFound(await findProvider(realm.db, slug), "login provider");
  const isSaml = provider.kind === "saml";
  if (name === "callback") return callbackOf(provider)(realm, request);
  assertMethod(request, ["GET", "HEAD"]);
  if (name === "metadata" && isSaml)
    return {
      status: 200,
      headers: { "content-type": "application/samlmetadata+xml", "cache-control": "no-cache" },
      body: serviceMetadata(realm, provider),
    };
  if (name !== "client.json" || isSaml || provider.clientId) throw new AppError("not_found", "There is no such path.");
  const document = {
    client_id: urlsOf(realm, provider).document,
    ...clientMetadata(realm, provider),
    token_endpoint_auth_method: "none",
  };
  return json(document, 200, { "cache-control": "public, max-age=300" });
};

/** Validates the upstream's response, and redirects the browser to the host that holds its cookies. */
const callbackOf = (provider: Provider) =>
  pageEndpoint(
    [provider.kind === "saml" ? "POST" : "GET"],
    async (realm, request) => {
      const params = queryOrFormOf(request);
      const state = params.getIfValid(provider.kind === "saml" ? "RelayState" : "state") ?? "";
      const stored = provider.isActive ? await claimUpstreamRequest(realm, provider, state) : undefined;
      if (!stored && provider.kind !== "saml") throw invalidLink();
      // IdP-initiated SAML. Nothing ties its assertion to this browser, so it only starts an SP-initiated sign-in.
      if (!stored) return redirect(withQuery("/login/sso", { provider: provider.slug }));

      const answer = await validateResponse(realm, request, provider, stored.authRequest, params);
      return redirect(
        withQuery(stored.origin + FINISH_PATH, { state, receipt: await storeUpstreamResult(realm, state, answer) }),
      );
    },
    () => ({ href: loginPath(), label: "login.back" }),
  );

async function validateResponse(
  realm: Realm,
  peer: Peer,
  provider: Provider,
  authRequest: UpstreamRequest,
  params: Params,
): Promise<UpstreamResult> {
  const failures = addressCounter(realm, "upstreamFailure", peer.ip);
  await countAttempt(realm.db, failures);
  try {
    const asserted = await PROTOCOLS[provider.kind].finish(realm, provider, authRequest, params);
    const problem = jsonProblem(asserted.claims, MAX_CLAIMS_BYTES);
    if (problem) throw new UpstreamError(`Claims: ${problem}`);
    await refundAttempt(realm.db, failures);
    return asserted;
  } catch (error) {
    if (!isUpstreamError(error)) throw error;
    await recordFailedSignIn(realm.db, peer, provider, error);
    return { refusal: error.refusal };
  }
}
