import { CONSOLE_PERMISSIONS } from "@/lib/operations/permissions";
import { Browser } from "../browser";
import { AMPLE_LIMITS, PASSWORD } from "../manifest";
import { newOrganization, portalAs } from "../organizations";
import { createTestRealm, sessionClient } from "../realm";
import { connectDirectory } from "../scim";

export const ORGANIZATIONS = ["north", "south"];

const GROUPS = [
  {
    name: "by-name",
    roles: ["System Admin"],
    script: '(p) => p.AccountName.startsWith("ops-") || p.LastName === "Root"',
  },
  { name: "by-unit", roles: ["System Admin"], script: '(p) => p.OrganizationalUnit === "vault" && p.IsActive' },
  { name: "by-both", roles: ["Auditor"], script: '(p) => p.Department === "it" && !p.AccountName.startsWith("svc-")' },
  { name: "by-choice", boundTo: ["billing"], roles: ["Clerk"], script: '(p) => p.LastName === "Berg"' },
  { name: "inner" },
  { name: "plain" },
  { name: "auditors", roles: ["Auditor"], members: { groups: ["inner"] } },
  { name: "platform", boundTo: [], isProtected: true },
  { name: "help-desk", roles: ["User Manager", "Planner"], members: { users: ["user2"] } },
];

/** A small realm in which features meet: scripts that give power, a protected group, and two customers with directories. */
export async function createWorld() {
  const realm = await createTestRealm({
    settings: {
      rateLimits: { ...AMPLE_LIMITS, scimToken: AMPLE_LIMITS.passkey },
      profile: { allowUserNameChange: true },
      selfRegistration: { enabled: true },
    },
  });
  const reads = CONSOLE_PERMISSIONS.filter((name) => name.endsWith(":read"));
  await realm.change("POST /roles", {
    name: "Planner",
    app: "gjallar",
    permissions: [...reads, "realm-settings:write"],
  });
  await realm.change("POST /roles", { name: "Auditor", app: "gjallar", permissions: ["webhook:write"] });
  for (const group of GROUPS) await realm.change("POST /groups", { id: group.name, ...group });

  const organizations = {};
  const directories = [Object.assign(await connectDirectory(realm), { slug: "staff", domain: "example.test" })];
  for (const slug of ORGANIZATIONS) {
    const organization = await newOrganization(realm, { boss: "owner", clerk: "member" }, { slug });
    const directory = await connectDirectory(realm, { organization: slug });
    organizations[slug] = { ...organization, portal: await portalAs(realm, organization, organization.boss) };
    directories.push(Object.assign(directory, { slug, domain: organization.domain }));
  }
  for (const scim of directories.slice(1)) {
    const { id } = await scim.user({ userName: `both@${scim.domain}` });
    await realm.change(`PUT /users/${id}/password`, { password: PASSWORD });
    const other = organizations[ORGANIZATIONS.find((slug) => slug !== scim.slug)];
    await realm.change(`POST ${other.path}/members`, { userId: id });
    const { body } = await scim("POST /Groups", { displayName: "team", members: [{ value: id }] });
    await realm.change(`PATCH /groups/${body.id}`, { boundTo: ["billing"], roles: ["Controller"] });
  }
  const browsers = new Map();
  return {
    ...{ realm, organizations, directories },
    web: await realm.app("web"),
    manager: await sessionClient(realm.issuer, "user2"),
    /** Nobody acts on these, so that every actor lasts the run. */
    cast: [await realm.idOf("users", "user2"), ...Object.values(organizations).map(({ boss }) => boss.id)],
    /** Refresh tokens, by user id and then by organization. */
    tokens: new Map(),
    /** Each user keeps their cookies, so that an old session is tried too. */
    browserOf: ({ id }) => browsers.get(id) ?? browsers.set(id, new Browser()).get(id),
  };
}
