import { beforeAll, expect, onTestFinished, test } from "vitest";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { signInThrough } from "@/lib/testing/federation";
import { createFederatedRealm } from "@/lib/testing/oidc-providers";
import { newOrganization } from "@/lib/testing/organizations";
import { unusedPort } from "@/lib/testing/processes.js";
import { sessionClient } from "@/lib/testing/realm";
import { startWebHost } from "@/lib/testing/web-host";

useDeployment();

let realm, upstream, newProvider;
beforeAll(async () => {
  ({ realm, upstream, newProvider } = await createFederatedRealm());
  return upstream.stop;
});

const findingsOf = async ({ id }) => (await realm.change(`POST /login-providers/${id}/test`)).findings;
const failureOf = async (provider) => (await findingsOf(provider)).find(({ outcome }) => outcome === "failed");

test("the connection test says what is wrong", async () => {
  expect((await findingsOf(await newProvider())).map(({ outcome }) => outcome)).toEqual(["ok", "ok", "ok", "ok"]);
  const unlisted = await newProvider();
  upstream.redirectUris.pop();
  for (const [provider, title, detail] of [
    [await newProvider({ secret: "wrong" }), "Credentials", "refuses the client ID or its secret"],
    [await newProvider({ clientId: "unknown" }), "Authorization", "Check the client ID"],
    [unlisted, "Authorization", unlisted.urls.callback],
    [await newProvider({ issuer: `${upstream.origin}/tenant` }), "Discovery", "answered 404"],
    [await newProvider({ issuer: `http://127.0.0.1:${await unusedPort()}` }), "Discovery", "cannot be reached"],
    [await newProvider({ clientId: null, secret: null }), "Connection", "Enter a client ID"],
    [
      await newProvider({ organization: (await newOrganization(realm, {}, { domains: [] })).slug }),
      "Domains",
      "no verified domain",
    ],
  ]) {
    expect(await failureOf(provider)).toMatchObject({ title, detail: expect.stringContaining(detail) });
    await realm.change(`DELETE /login-providers/${provider.id}`);
  }
});

test("an answer that is nested too deep is refused unparsed", async () => {
  const host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS);
  onTestFinished(host.stop);
  host.serve("/.well-known/openid-configuration", { body: "[".repeat(200_000) });
  const provider = await newProvider({ issuer: `https://127.0.0.1:${host.port}` });
  expect((await failureOf(provider)).detail).toContain("at most 32 levels");
});

test("upstream calls go through the guard", async () => {
  const host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS, "127.0.0.2");
  onTestFinished(host.stop);
  const provider = await newProvider({ issuer: host.origin });
  expect((await failureOf(provider)).title).toBe("Discovery");
  expect((await signInThrough(realm, provider.slug, "anyone")).error).toBe("upstream_failed");
  expect(host.connections).toBe(0);
});

test("only a realm admin sets up the realm's providers, and a stored secret goes to no new issuer", async () => {
  const user = await realm.newUser();
  await realm.change("POST /roles", {
    name: "Providers",
    app: "gjallar",
    permissions: ["login-provider:admin", "scim-directory:admin"],
  });
  await realm.change("POST /groups", { name: "Providers", roles: ["Providers"], members: { users: [user.userName] } });
  const [lesser, provider] = [await sessionClient(realm.issuer, user.userName), await newProvider()];
  expect((await lesser("POST /login-providers", upstream.settings)).body.code).toBe("escalation");
  expect((await lesser(`PATCH /login-providers/${provider.id}`, { linksByEmail: true })).body.code).toBe("escalation");
  expect((await lesser("POST /scim-directories", { name: "Mine" })).body.code).toBe("escalation");
  expect(
    (await realm.admin(`PATCH /login-providers/${provider.id}`, { issuer: "https://other.example.test" })).body
      .errors[0].field,
  ).toBe("secret");
});
