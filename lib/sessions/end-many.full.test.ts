import { sql } from "drizzle-orm";
import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { useWebHost } from "@/lib/testing/agents";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf, sessionCount, userWithAuthenticator } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { PASSWORD } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { soon } from "@/lib/testing/receiver";
import { connectDirectory } from "@/lib/testing/scim";
import { startOidcUpstream } from "@/lib/testing/upstreams";

useDeployment();
const host = useWebHost();

let realm, web, upstream;
beforeAll(async () => {
  [realm, upstream] = [await createTestRealm(), await startOidcUpstream()];
  await realm.patch("clients", "web", { organizationMode: "on_request", backchannelLogoutUri: host.serve("/out", {}) });
  web = await realm.app("web");
  return upstream.stop;
});

async function newProvider(fields = {}) {
  const settings = { ...upstream.settings, slug: newSlug(), linksByEmail: true, ...fields };
  const provider = await realm.change("POST /login-providers", settings);
  upstream.redirectUris.push(provider.urls.callback);
  return provider;
}

function loginOf({ id, email }) {
  upstream.people[id] = { email, email_verified: true };
  return id;
}

/** A session with an online and an offline grant for no organization, and an offline one for each that is named. */
async function grantsIn(browser, ...organizations) {
  const asked = [
    { scope: "openid" },
    ...[undefined, ...organizations].map((one) => ({ scope: "openid offline_access", organization: one?.slug })),
  ];
  const all = [];
  for (const params of asked) all.push(await web.signIn(params, { browser }));
  async function isGood(tokens) {
    const { active } = await web.introspect(tokens.access_token);
    const refreshed = await web.refresh(tokens.refresh_token).catch(() => undefined);
    expect(refreshed !== undefined).toBe(active);
    Object.assign(tokens, refreshed);
    return active;
  }
  /** Whether each is still good: the session, and then the grants. */
  const left = async () => [
    (await web.authorize({ prompt: "none" }, { browser })).code !== null,
    ...(await Promise.all(all.map(isGood))),
  ];
  return Object.assign(left, { sid: all[0].claims.sid });
}

const through = async (provider, user, ...organizations) =>
  grantsIn((await signInThrough(realm, provider.slug, loginOf(user))).browser, ...organizations);

async function byPassword({ userName }, ...organizations) {
  const browser = new Browser();
  await browser.signIn(realm.issuer, userName);
  return grantsIn(browser, ...organizations);
}

const apply = (sections, prune = false) =>
  realm.change("POST /manifest/apply", { manifest: { realm: { slug: realm.slug }, ...sections }, prune });

describe("a login provider", () => {
  test.each(
    Object.entries({
      "is pruned": async (_, user) => {
        const [identity] = (await realm.change(`GET /users/${user.id}/identities`)).items;
        await realm.change(`DELETE /users/${user.id}/identities/${identity.id}`);
        await apply({ loginProviders: [] }, true);
      },
      "is turned off, and on again": async ({ id }) => {
        for (const isActive of [false, true]) await realm.change(`PATCH /login-providers/${id}`, { isActive });
      },
      "is turned off by a manifest": ({ slug }) => apply({ loginProviders: [{ slug, isActive: false }] }),
      "is deleted": ({ id }) => realm.change(`DELETE /login-providers/${id}?confirm=true`),
    }),
  )("that %s takes its sessions and grants along, and no others", async (_, end) => {
    const [provider, user] = [await newProvider(), await realm.newUser()];
    const [federated, local] = [await through(provider, user), await byPassword(user)];
    await end(provider, user);
    expect([await federated(), await local()]).toEqual([
      [false, false, false],
      [true, true, true],
    ]);
    expect(await eventsOf(realm, "session.revoked", user)).toMatchObject([
      { metadata: { reason: "provider_off", sessions: 1, grants: 2 } },
    ]);
    const told = () =>
      host
        .asked(`${host.origin}/out`)
        .map(({ body }) => decodeJwt(new URLSearchParams(body).get("logout_token")))
        .flatMap(({ sub, sid }) => (sub === user.id ? sid : []));
    await soon(told).toEqual([federated.sid]);
  });

  test("that is turned off lets no sign-in finish that waits for its second step", async () => {
    const [provider, user] = [await newProvider(), await userWithAuthenticator(realm)];
    const { page, browser } = await signInThrough(realm, provider.slug, loginOf(user));
    expect(page.url.pathname).toBe("/verify");
    for (const isActive of [false, true]) await realm.change(`PATCH /login-providers/${provider.id}`, { isActive });
    await browser.submit(page, { totp_code: await user.nextCode() });
    expect(await sessionCount(realm, user)).toBe(1);
  });

  test("that is being turned off holds a sign-in up, and then refuses it", async () => {
    const [provider, user] = [await newProvider(), await realm.newUser()];
    await signInThrough(realm, provider.slug, loginOf(user));
    let signingIn;
    await (await realmBySlug(realm.slug)).db.transaction(async (tx) => {
      await tx.execute(sql`update login_providers set is_active = false where id = ${provider.id}`);
      signingIn = signInThrough(realm, provider.slug, loginOf(user));
      const waiting =
        "select from pg_stat_activity where datname = current_database() and wait_event = 'transactionid'";
      await soon(async () => (await realm.query(waiting)).length).toBe(1);
    });
    expect([(await signingIn).error, await sessionCount(realm, user)]).toEqual(["method_disabled", 1]);
  });
});

test.each(
  Object.entries({
    "suspending a member": (firm) =>
      realm.change(`PATCH ${firm.path}/members/${firm.clerk.id}`, { status: "suspended" }),
    "removing a member": (firm) => realm.change(`DELETE ${firm.path}/members/${firm.clerk.id}`),
    "a manifest without the member": ({ slug }) => apply({ organizations: [{ slug, members: [] }] }),
    "signing a member out": (firm) => realm.change(`DELETE ${firm.path}/members/${firm.clerk.id}/sessions`),
    "deleting the organization": (firm) => realm.change(`DELETE ${firm.path}?confirm=true`),
  }),
)("%s ends what came through the organization's provider, and its tokens, and nothing else", async (_, end) => {
  const firm = await newOrganization(realm, { clerk: "member" });
  const provider = await newProvider({ organization: firm.slug });
  const [federated, local] = [await through(provider, firm.clerk, firm), await byPassword(firm.clerk, firm)];
  await end(firm);
  expect([await federated(), await local()]).toEqual([
    [false, false, false, false],
    [true, true, true, false],
  ]);
});

test("signing a member out leaves a realm admin's session, and ends one that serves only the organization", async () => {
  const firm = await newOrganization(realm, { boss: "owner", root: "member", clerk: "member" });
  await realm.change(`POST /groups/${await realm.idOf("groups", "Administrators")}/members`, {
    principalId: firm.root.id,
  });
  const boss = await portalAs(realm, firm, firm.boss);
  for (const signOut of [
    (user) => boss("signOutMember", { id: firm.id, userId: user.id }),
    (user) => realm.change(`DELETE ${firm.path}/members/${user.id}/sessions`),
  ]) {
    for (const user of [firm.root, firm.clerk]) {
      const { access_token, browser } = await web.signIn({ organization: firm.slug }, { username: user.userName });
      await signOut(user);
      const { status } = await browser.request(`${realm.issuer}/api/admin/users`);
      expect([(await web.introspect(access_token)).active, status]).toEqual([false, user === firm.root ? 200 : 401]);
    }
  }
});

describe("a SCIM directory", () => {
  test.each(
    Object.entries({
      "is turned off": ({ id }) => realm.change(`PATCH /scim-directories/${id}`, { isActive: false }),
      "is turned off by a manifest": ({ id }) => apply({ scimDirectories: [{ id, name: id, isActive: false }] }),
      "is deleted": ({ id }) => realm.change(`DELETE /scim-directories/${id}?confirm=true`),
    }),
  )("of the realm that %s signs its users out, and no others", async (_, end) => {
    const scim = await connectDirectory(realm, { syncsPasswords: true });
    const [owned, other] = [
      await byPassword(await scim.user({ password: PASSWORD })),
      await byPassword(await realm.newUser()),
    ];
    await end(scim);
    expect([await owned(), await other()]).toEqual([
      [false, false, false],
      [true, true, true],
    ]);
  });

  test.each(
    Object.entries({
      "is turned off": ({ id }) => realm.change(`PATCH /scim-directories/${id}`, { isActive: false }),
      "loses its members": (_, { path }) => realm.change(`PATCH ${path}`, { members: [] }),
      "goes with it": (_, { path }) => realm.change(`DELETE ${path}?confirm=true`),
    }),
  )("of an organization that %s signs out only the accounts that are wholly the organization's", async (_, end) => {
    const [north, south] = [await newOrganization(realm), await newOrganization(realm)];
    const scim = await connectDirectory(realm, { organization: north.slug, syncsPasswords: true });
    const hire = (name) => scim.user({ userName: `${name}@${north.domain}`, password: PASSWORD });
    const [own, shared, root] = [await hire("own"), await hire("shared"), await hire("root")];
    await south.add(shared);
    await realm.change(`POST /groups/${await realm.idOf("groups", "Administrators")}/members`, {
      principalId: root.id,
    });
    const all = [await byPassword(own, north), await byPassword(shared, north, south), await byPassword(root, north)];
    await end(scim, north);
    expect(await Promise.all(all.map((left) => left()))).toEqual([
      [false, false, false, false],
      [true, true, true, false, true],
      [true, true, true, false],
    ]);
  });
});
