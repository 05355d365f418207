import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { bringAnswer, lastFailure, leaveFor, signInThrough, visitUpstream } from "@/lib/testing/federation";
import { createFederatedRealm } from "@/lib/testing/oidc-providers";
import { newOrganization } from "@/lib/testing/organizations";
import { startGjallar, unusedPort } from "@/lib/testing/processes.js";
import { newSlug } from "@/lib/testing/realm";
import { startOidcUpstream } from "@/lib/testing/upstreams";

useDeployment();

let realm, upstream, newProvider, newPerson;
beforeAll(async () => {
  ({ realm, upstream, newProvider, newPerson } = await createFederatedRealm());
  return upstream.stop;
});

test("an answer counts once, at its own provider, in the browser that asked", async () => {
  const [provider, other] = [await newProvider(), await newProvider()];
  const leave = async (browser) =>
    leaveFor(browser, await browser.open(`${realm.issuer}/login`), { provider: provider.slug });
  const isSignedIn = async (browser) => (await browser.open(`${realm.issuer}/account`)).url.pathname === "/account";

  // One browser begins the sign-in and another brings the answer. Either may be the victim.
  const [first, second] = [new Browser(), new Browser()];
  const answer = await visitUpstream(second, await leave(first), newPerson());
  expect((await second.open(answer.url)).status).toBe(400);
  expect((await first.open(answer.url)).status).toBe(400);
  expect([await isSignedIn(first), await isSignedIn(second)]).toEqual([false, false]);

  const own = await visitUpstream(first, await leave(first), newPerson());
  expect((await first.open(own.url.href.replace(provider.slug, other.slug))).status).toBe(400);
  expect((await first.open(own.url)).url.pathname).toBe("/account");
  expect((await first.open(own.url)).status).toBe(400);
  expect((await signInThrough(realm, provider.slug, "nobody")).error).toBe("upstream_denied");
});

test("an ID token that the provider's keys have not signed is refused", async () => {
  const forging = await startOidcUpstream();
  onTestFinished(forging.stop);
  forging.tamper = (request, reply) => request.url === "/jwks" && reply.writeHead(303, { location: "/" }).end();
  const provider = await newProvider({}, forging);
  expect((await signInThrough(realm, provider.slug, newPerson({}, forging))).error).toBe("upstream_failed");
  const { keys } = await (await fetch(`${upstream.origin}/jwks`)).json();
  forging.tamper = (request, reply) => request.url === "/jwks" && reply.end(JSON.stringify({ keys }));
  await expect
    .poll(
      async () =>
        (await signInThrough(realm, provider.slug, newPerson({}, forging))).error && lastFailure(realm, provider),
      { interval: 700 },
    )
    .toMatch(/^ID token: It is not a JWT that/);
});

test("a sign-in that begins on an app's subdomain ends there", async () => {
  await realm.change("POST /apps", { slug: "shop", displayName: "Shop", subdomain: "shop" });
  const origin = realm.issuer.replace("://", "://shop.");
  const { url } = await signInThrough(realm, (await newProvider()).slug, newPerson(), { from: `${origin}/account` });
  expect(url.origin + url.pathname).toBe(`${origin}/account`);
});

describe("without stored credentials", () => {
  let secure, origin;
  /** The same deployment behind TLS, which a metadata document needs. Its traffic is unwrapped here, as a proxy would. */
  const unwrapped = (url, options) => http(String(url).replace(origin, origin.replace("https:", "http:")), options);
  beforeAll(async () => {
    const PORT = String(await unusedPort());
    secure = await startGjallar({
      ...sharedEnv,
      PORT,
      GJALLAR_PUBLIC_URL: `https://localhost:${PORT}`,
      GJALLAR_DB_CONNECTIONS: "8",
    });
    origin = `https://${realm.slug}.localhost:${PORT}`;
    return () => secure.stop();
  });

  async function introduce(options) {
    const at = await startOidcUpstream({ fetch: (url) => unwrapped(url), ...options });
    onTestFinished(at.stop);
    const provider = await newProvider(
      {
        clientId: null,
        secret: null,
        organization: (await newOrganization(realm, {}, { domains: [`${newSlug()}.example`] })).slug,
      },
      at,
    );
    const { domains } = await realm.change(`GET /organizations/${provider.organizationId}`);
    async function signIn() {
      const browser = Object.assign(new Browser(), { http: unwrapped });
      const { url } = await signInThrough(
        { issuer: origin },
        provider.slug,
        newPerson({ email: `${newSlug()}@${domains[0]}` }, at),
        { browser },
      );
      const clientId = at.requests.findLast(({ pathname }) => pathname === "/auth").searchParams.get("client_id");
      return {
        path: url.pathname,
        clientId,
        way: (await realm.change(`GET /login-providers/${provider.id}`)).introducedBy,
      };
    }
    return {
      at,
      provider,
      signIn,
      registrations: () => at.requests.filter(({ pathname }) => pathname === "/reg").length,
    };
  }
  const [registration, documents] = [{ enabled: true }, { enabled: true, ack: "draft-03" }];

  test("it presents its metadata document where that is advertised", async () => {
    const { provider, signIn, registrations } = await introduce({
      features: { registration, clientIdMetadataDocument: documents },
    });
    expect(await signIn()).toEqual({
      path: "/account",
      way: "document",
      clientId: `${origin}/federation/${provider.slug}/client.json`,
    });
    expect(registrations()).toBe(0);
  });

  test.each([
    ["not advertised", {}],
    ["turned down", { clientIdMetadataDocument: { ...documents, allowClient: async () => false } }],
  ])("it registers, once, where that is %s, and again when it has been forgotten", async (_, features) => {
    const { at, signIn, registrations } = await introduce({ features: { registration, ...features } });
    const first = await signIn();
    expect(first).toMatchObject({ path: "/account", way: "registration" });
    expect([await signIn(), registrations()]).toEqual([first, 1]);
    await at.provider.Client.adapter.destroy(first.clientId);
    await realm.query("delete from rate_limits where key like 'probe:%'");
    expect([(await signIn()).path, registrations()]).toEqual(["/account", 2]);
  });
});

test("an upstream request does not outlive a change of who its provider speaks for", async () => {
  const [provider, browser] = [await newProvider(), new Browser()];
  const leaving = await leaveFor(browser, await browser.open(`${realm.issuer}/login`), { provider: provider.slug });
  const answer = await visitUpstream(browser, leaving, newPerson());
  await realm.change(`PATCH /login-providers/${provider.id}`, { mapping: { subject: "email" } });
  expect((await bringAnswer(browser, answer)).text).toContain("This page has expired");
});
