import { expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, SECRET } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { newSigningKey } from "@/lib/testing/upstreams";

useDeployment();

test("signing up can create an organization, which its user owns", async () => {
  const own = await createTestRealm({
    settings: {
      selfRegistration: { enabled: true, requireEmailVerification: false },
      organizations: { createOnSignUp: true },
    },
  });
  const browser = new Browser();
  await browser.submit(await browser.open(`${own.issuer}/register`), {
    email: "founder@example.test",
    password: PASSWORD,
    organizationName: "Nord & Süd",
  });
  const [organization] = (await own.change("GET /organizations")).items;
  expect(organization).toMatchObject({ name: "Nord & Süd", slug: expect.stringMatching(/^org-/) });
  expect((await own.change(`GET /organizations/${organization.id}/members`)).items).toMatchObject([
    { roles: ["owner"], source: "sign_up" },
  ]);
});

test("a manifest holds roles, organizations, providers and directories, and an export of them changes nothing", async () => {
  const { signingCert } = await newSigningKey();
  const sections = {
    settings: { organizations: { permissions: ["invoices:approve"], multipleRoles: true } },
    organizationRoles: [
      { slug: "member", isDefault: false },
      { slug: "approver", name: "Approver", permissions: ["invoices:approve"], roles: ["Clerk"], isDefault: true },
    ],
    organizations: [
      {
        slug: "north",
        name: "North",
        domains: ["north.example"],
        policy: { requireSso: true },
        members: [{ user: "user1", roles: ["owner", "approver"] }, { user: "user2" }],
      },
    ],
    loginProviders: [
      { slug: "github", kind: "github", clientId: "id", secret: SECRET },
      {
        slug: "north-saml",
        organization: "north",
        kind: "saml",
        issuer: "urn:north",
        signInUrl: "https://idp.example.test/sso",
        certificates: [signingCert],
      },
    ],
    scimDirectories: [{ name: "entra", token: SECRET }],
  };
  const own = await createTestRealm(sections);
  const plan = async (manifest) =>
    (await own.change("POST /manifest/plan", { manifest: { realm: { slug: own.slug }, ...manifest }, prune: true }))
      .changes;
  const exported = await own.change("GET /manifest");
  expect(exported.organizations[0].members).toEqual([
    { user: "user1", roles: ["approver", "owner"], status: "active" },
    { user: "user2", roles: ["approver"], status: "active" },
  ]);
  expect(JSON.stringify(exported) + (await own.dump())).not.toContain(SECRET);
  expect([await plan(exported), await plan(sections)]).toEqual([[], []]);
  expect(await plan({ scimDirectories: [{ name: "entra", token: `${SECRET}2` }] })).toMatchObject([
    { lines: ["token: replaced"] },
  ]);
  await expect(plan({ loginProviders: [] })).rejects.toThrow("Single sign-on can only be required");

  const copy = await applyManifest(SYSTEM, { ...exported, realm: { slug: newSlug() } });
  expect(copy.changes.map(({ key }) => key)).toEqual(expect.arrayContaining(["north", "north-saml", "approver"]));
});
