import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signInThrough } from "@/lib/testing/federation";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { createFederatedRealm } from "@/lib/testing/oidc-providers";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { newSlug } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";

useDeployment();

let realm, upstream, newProvider, newPerson, tokensThrough;
beforeAll(async () => {
  ({ realm, upstream, newProvider, newPerson, tokensThrough } = await createFederatedRealm());
  return upstream.stop;
});

const isEnabled = async ({ id }) => (await realm.change(`GET /users/${id}`)).isActive;
const setActive = (scim, user, value) => scim.patch(user, { op: "replace", path: "active", value });
const refusalAt = async (provider, email) => (await signInThrough(realm, provider.slug, newPerson({ email }))).error;
const idAt = async (provider, email) => (await tokensThrough(provider, newPerson({ email }))).claims.sub;

/** An organization with a directory on its defaults. */
async function newFirm(roles = { boss: "owner" }) {
  const firm = await newOrganization(realm, roles);
  const scim = await connectDirectory(realm, { organization: firm.slug });
  const address = () => `${newSlug()}@${firm.domain}`;
  return {
    ...{ ...firm, scim, address },
    hire: (fields = {}) => scim.user({ userName: address(), ...fields }),
    member: async ({ id }) => (await realm.change(`GET ${firm.path}/members?userId=${id}`)).items[0],
    setStatus: ({ id }, status) => realm.admin(`PATCH ${firm.path}/members/${id}`, { status }),
    remove: ({ id }) => realm.change(`DELETE ${firm.path}/members/${id}`),
    async invite(email, role = "member") {
      await realm.change(`POST ${firm.path}/invitations`, { email, roles: [role] });
      return linkIn(await newestTo(email));
    },
  };
}

const accept = async (link, browser = new Browser()) => browser.submit(await browser.open(link));

describe("single sign-on and SCIM, on their defaults", () => {
  test("take each other's users, and so does the next provider", async () => {
    const firm = await newFirm();
    const provider = await newProvider({ organization: firm.slug });
    const [pushed, walkIn, invited] = [await firm.hire(), firm.address(), firm.address()];
    await firm.invite(invited);
    const ids = [await idAt(provider, pushed.userName), await idAt(provider, walkIn), await idAt(provider, invited)];
    expect(ids.slice(0, 2)).toEqual([pushed.id, (await firm.hire({ userName: walkIn })).id]);
    const { findings } = await realm.change(`POST /login-providers/${provider.id}/test`);
    expect(findings.filter(({ outcome }) => outcome !== "ok")).toEqual([]);

    await realm.change(`DELETE /login-providers/${provider.id}?confirm=true`);
    const next = await newProvider({ organization: firm.slug });
    expect([await idAt(next, pushed.userName), await idAt(next, walkIn), await idAt(next, invited)]).toEqual(ids);
  });

  test("take no account that came another way, no owner, and no second subject", async () => {
    const [firm, other] = [await newFirm({ boss: "owner", clerk: "member" }), await newFirm()];
    const provider = await newProvider({ organization: firm.slug });
    const [promoted, linked] = [await firm.hire(), await firm.hire()];
    await realm.change(`PATCH ${firm.path}/members/${promoted.id}`, { role: "owner" });
    await idAt(provider, linked.userName);
    const ofRealm = await (await connectDirectory(realm)).user({ userName: firm.address() });
    await firm.add(ofRealm);
    for (const email of [firm.clerk.email, promoted.userName, linked.userName, ofRealm.userName]) {
      expect(await refusalAt(provider, email)).toBe("upstream_exists");
      expect((await firm.scim("POST /Users", { userName: email })).status).toBe(409);
    }
    for (const foreign of [await newProvider(), await newProvider({ organization: other.slug })])
      expect(await refusalAt(foreign, (await firm.hire()).userName)).toMatch(/upstream_(exists|outside)/);
  });

  test("an invitation gives its role to someone whom SCIM made first, and never undoes a later choice", async () => {
    const firm = await newFirm();
    const provider = await newProvider({ organization: firm.slug });
    const [email, demoted, removed] = [firm.address(), firm.address(), firm.address()];
    const [link, ...stale] = [
      await firm.invite(email, "admin"),
      await firm.invite(demoted, "owner"),
      await firm.invite(removed),
    ];
    const user = await firm.hire({ userName: email });
    const { browser } = await tokensThrough(provider, newPerson({ email }));
    expect((await accept(link, browser)).text).toContain("You have joined");
    expect((await firm.member(user)).roles).toEqual(["admin"]);

    await realm.change(`PATCH ${firm.path}/members/${(await firm.hire({ userName: demoted })).id}`, { role: "admin" });
    await firm.remove(await firm.hire({ userName: removed }));
    for (const one of stale) expect((await new Browser().open(one)).html).not.toContain("<form");
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toEqual([]);
  });
});

describe("whoever suspends a member decides when they come back", () => {
  test("the directory, until it is deleted", async () => {
    const firm = await newFirm();
    const user = await firm.hire();
    await setActive(firm.scim, user, false);
    expect((await firm.setStatus(user, "active")).body).toMatchObject({
      status: 409,
      detail: expect.stringContaining("decides when they come back"),
    });
    expect(await firm.member(user)).toMatchObject({ status: "suspended", deactivatedBy: expect.any(String) });

    await realm.change(`DELETE /scim-directories/${firm.scim.id}?confirm=true`);
    const boss = await portalAs(realm, firm, firm.boss);
    expect(await boss("updateMember", { id: firm.id, userId: user.id, status: "active" })).toMatchObject({
      ...{ status: "active", deactivatedBy: null, user: { isActive: true } },
    });
  });

  test("the owner, before or after the directory", async () => {
    const firm = await newFirm();
    const [first, second] = [await firm.hire(), await firm.hire()];
    await firm.setStatus(first, "suspended");
    for (const user of [first, second]) await setActive(firm.scim, user, false);
    await firm.setStatus(second, "suspended");
    for (const user of [first, second]) {
      await setActive(firm.scim, user, true);
      expect(await firm.member(user)).toMatchObject({ status: "suspended", user: { isActive: true } });
      expect((await firm.setStatus(user, "active")).body.status).toBe("active");
    }
  });
});

describe("a leaver who was removed", () => {
  async function removedLeaver(firm) {
    const user = await firm.hire({ externalId: newSlug() });
    await realm.change(`PATCH ${firm.path}/members/${user.id}`, { role: "admin" });
    await setActive(firm.scim, user, false);
    await firm.remove(user);
    return user;
  }

  test("comes back by each way, with the default role", async () => {
    const firm = await newFirm();
    const provider = await newProvider({ organization: firm.slug });
    for (const bringBack of [
      (user) => setActive(firm.scim, user, true),
      ({ userName, externalId }) => firm.hire({ userName, externalId }),
      async ({ userName }) => {
        // Another person with the leaver's address must not get an account that the leaver's password opens.
        expect((await firm.scim("POST /Users", { userName, externalId: newSlug() })).status).toBe(409);
        await firm.hire({ userName });
      },
      async ({ userName }) => {
        const browser = new Browser();
        expect((await accept(await firm.invite(userName), browser)).text).toContain("joined the organization again");
        expect((await browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
      },
    ]) {
      const user = await removedLeaver(firm);
      await bringBack(user);
      expect(await firm.member(user)).toMatchObject({ status: "active", roles: ["member"] });
      expect(await idAt(provider, user.userName)).toBe(user.id);
    }
  });

  test("is out of the directory's reach once an admin has enabled, banned or moved the account", async () => {
    const firm = await newFirm();
    const [enabled, banned, moved] = [await removedLeaver(firm), await removedLeaver(firm), await removedLeaver(firm)];
    for (const { id } of [enabled, banned]) await realm.change(`PATCH /users/${id}`, { isActive: true });
    await realm.change(`PATCH /users/${banned.id}`, { isActive: false });
    await realm.change(`PATCH /users/${moved.id}`, { email: `${newSlug()}@example.test` });
    for (const user of [enabled, banned]) {
      expect((await setActive(firm.scim, user, true)).status).toBe(404);
      expect((await firm.scim("POST /Users", { userName: user.userName })).body.detail).toContain("Invite them first");
    }
    expect((await setActive(firm.scim, moved, true)).status).toBe(403);
    expect((await new Browser().open(await firm.invite(banned.userName))).text).toContain("Sign in to that account");
    expect([await firm.roster(), await isEnabled(banned), await isEnabled(moved)]).toEqual([
      { boss: "owner" },
      false,
      false,
    ]);

    await accept(await firm.invite(enabled.userName));
    expect((await firm.hire({ userName: enabled.userName })).id).toBe(enabled.id);
  });
});

describe("a directory that replaces another", () => {
  const ENDS = {
    deleted: ({ id }) => realm.change(`DELETE /scim-directories/${id}?confirm=true&groups=keep`),
    "turned off": ({ id }) => realm.change(`PATCH /scim-directories/${id}`, { isActive: false }),
  };

  test.each(Object.entries(ENDS))("takes over its users, leavers and groups once that is %s", async (_, end) => {
    const firm = await newFirm();
    const [stays, returns, gone, banned] = [await firm.hire(), await firm.hire(), await firm.hire(), await firm.hire()];
    const { id, displayName } = await firm.scim.group(stays, gone);
    await realm.change(`PATCH /groups/${id}`, { boundTo: ["billing"], roles: ["Clerk"] });
    await realm.change(`POST /groups/${id}/members`, { principalId: firm.boss.id });
    await realm.change(`PATCH /users/${banned.id}`, { isActive: false });
    for (const user of [returns, banned]) await setActive(firm.scim, user, false);
    const next = await connectDirectory(realm, { organization: firm.slug });
    expect((await next("POST /Users", { userName: stays.userName })).body.detail).toContain("another directory");
    expect((await next("POST /Groups", { displayName })).status).toBe(409);

    await end(firm.scim);
    expect(await next.user({ userName: returns.userName, active: false })).toMatchObject({
      id: returns.id,
      active: false,
    });
    for (const user of [stays, banned]) expect((await next.user({ userName: user.userName })).id).toBe(user.id);
    await setActive(next, returns, true);
    expect([await firm.member(returns), await isEnabled(banned)]).toMatchObject([
      { status: "active", user: { isActive: true } },
      false,
    ]);
    const members = [stays, returns].map((user) => ({ value: user.id }));
    expect((await next("POST /Groups", { displayName, members })).body.id).toBe(id);
    expect((await realm.change(`GET /groups/${id}`)).roles).toEqual(["Clerk"]);
    expect((await realm.membersOf(`${firm.slug}/${displayName}`)).sort()).toEqual(
      [stays, returns, firm.boss].map(({ userName }) => userName).sort(),
    );
  });

  test("takes no group that an admin made, that gives power, or that was another owner's", async () => {
    const firm = await newFirm();
    const [plain, powerful] = [await firm.scim.group(), await firm.scim.group()];
    await realm.change(`PATCH /groups/${powerful.id}`, { boundTo: ["gjallar"], roles: ["Viewer"] });
    await realm.change("POST /groups", { name: `${firm.slug}/Approvers`, organization: firm.slug });
    await ENDS.deleted(firm.scim);
    const [next, ofRealm] = [await connectDirectory(realm, { organization: firm.slug }), await connectDirectory(realm)];
    const statusOf = async (scim, displayName) => (await scim("POST /Groups", { displayName })).status;
    expect([
      await statusOf(next, "Approvers"),
      await statusOf(next, powerful.displayName),
      await statusOf(ofRealm, `${firm.slug}/${plain.displayName}`),
    ]).toEqual([409, 403, 409]);
  });

  test("in the realm, is a new one, and not one that had its own users all along", async () => {
    const [old, sibling] = [await connectDirectory(realm), await connectDirectory(realm)];
    const own = await sibling.user();
    const [leaver, nameless] = [await old.user({ active: false }), await old.user({ userName: newSlug() })];
    const group = await old.group(nameless);
    await ENDS.deleted(old);
    await sibling(`DELETE /Users/${own.id}`);
    const attempts = async (scim) => [
      await scim("POST /Users", { userName: leaver.userName }),
      await scim("POST /Users", { userName: nameless.userName }),
      await scim("POST /Groups", { displayName: group.displayName }),
    ];
    expect((await attempts(sibling)).map(({ status }) => status)).toEqual([409, 409, 409]);
    expect((await attempts(await connectDirectory(realm))).map(({ body }) => body)).toMatchObject([
      { id: leaver.id, active: true },
      { id: nameless.id },
      { id: group.id, members: [{ value: nameless.id }] },
    ]);
  });
});

test("links hold when the issuer gains a trailing slash, and another issuer warns until it is set back", async () => {
  const [provider, sub] = [await newProvider(), newPerson()];
  const { claims } = await tokensThrough(provider, sub);
  const change = (patch) => realm.change(`PATCH /login-providers/${provider.id}`, patch);
  expect((await change({ issuer: `${upstream.origin}/` })).warnings).toEqual([]);
  expect((await tokensThrough(provider, sub)).claims.sub).toBe(claims.sub);

  const moved = { issuer: `${upstream.origin}/other`, secret: upstream.settings.secret };
  const warning = expect.stringContaining(`1 user is linked at the former issuer ${upstream.origin},`);
  const manifest = { realm: { slug: realm.slug }, loginProviders: [{ slug: provider.slug, kind: "oidc", ...moved }] };
  expect((await realm.change("POST /manifest/plan", { manifest })).warnings).toEqual([warning]);
  expect((await change(moved)).warnings).toEqual([warning]);
  expect((await change({ ...moved, issuer: upstream.origin })).warnings).toEqual([]);
  expect((await tokensThrough(provider, sub)).claims.sub).toBe(claims.sub);
});

test("a role that only manages invitations can invite, and sees nothing else", async () => {
  await realm.change("POST /organization-roles", {
    slug: "recruiter",
    name: "Recruiter",
    permissions: ["invitations:manage"],
  });
  const firm = await newOrganization(realm, { scout: "recruiter" });
  const scout = await portalAs(realm, firm, firm.scout);
  const invite = (roles) => scout("createInvitation", { id: firm.id, email: `new@${firm.domain}`, roles });
  expect([await invite(["member"]), await invite(["admin"])]).toMatchObject([{ roles: ["member"] }, 403]);
  expect((await scout("listInvitations", { id: firm.id })).items).toHaveLength(1);
  expect((await scout("listOrganizationRoles")).items).not.toEqual([]);
  expect(await scout("listMembers", { id: firm.id })).toBe(403);
});
