import { onTestFinished } from "vitest";
import { signInThrough } from "./federation";
import { createTestRealm, newSlug } from "./realm";
import { startOidcUpstream } from "./upstreams";

/** A realm, an OpenID Connect upstream that the caller must stop, and ways to connect the two. */
export async function createFederatedRealm() {
  const realm = await createTestRealm({
    settings: {
      rateLimits: {
        upstreamFailure: { max: 1000, windowMinutes: 1 },
        connectionTest: { max: 1000, windowMinutes: 1 },
      },
    },
  });
  const upstream = await startOidcUpstream();
  const web = await realm.app("web");

  async function newProvider(fields = {}, at = upstream) {
    const provider = await realm.change("POST /login-providers", {
      ...at.settings,
      slug: newSlug(),
      createsUsers: true,
      ...fields,
    });
    at.redirectUris.push(provider.urls.callback);
    // A realm has room for only so many.
    onTestFinished(() => realm.admin(`DELETE /login-providers/${provider.id}?confirm=true`));
    return provider;
  }

  function newPerson(claims = {}, at = upstream) {
    const sub = newSlug();
    at.people[sub] = { email: `${sub}@example.test`, email_verified: true, ...claims };
    return sub;
  }

  async function tokensThrough(provider, sub, params = {}) {
    const request = await web.request({ scope: "openid profile email groups", ...params });
    const { page, browser } = await signInThrough(realm, provider.slug, sub, { from: request.url });
    return { ...(await web.redeem({ ...request, page })), browser };
  }

  return { realm, web, upstream, newProvider, newPerson, tokensThrough };
}
