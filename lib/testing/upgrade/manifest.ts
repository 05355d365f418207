import { AMPLE_LIMITS, BILLING, PASSWORD, PNG, SECRET, standardManifest } from "../manifest";

export const HOOK_SECRET = `whsec_${btoa("the recorded realm's key")}`;
export const SCIM_TOKEN = "the token of North's directory, long enough".replaceAll(/\W/g, "-");

const user = (userName, more = {}) => ({
  userName,
  email: `${userName}@example.test`,
  emailVerified: true,
  password: PASSWORD,
  ...more,
});

/** The standard manifest, and something in every other section. */
export function recordedManifest({ site, upstream }) {
  const standard = standardManifest("acme");
  const [web, ...clients] = standard.clients;
  return {
    ...standard,
    settings: {
      rateLimits: AMPLE_LIMITS,
      dcr: { mode: "open" },
      cimd: { enabled: true },
      nativeGrants: { enabled: true },
      selfRegistration: { enabled: true, defaultGroups: ["Sales"] },
      branding: { name: "Acme & Söhne", primaryColor: "#205080", logo: PNG },
      passkeys: {
        relatedOrigins: ["https://shop.example.test"],
        appleAppIds: ["ABCDE12345.test.example.app"],
        androidApps: [{ packageName: "test.example.app", fingerprints: [Array(32).fill("AB").join(":")] }],
      },
    },
    clients: [
      { ...web, organizationMode: "on_request" },
      ...clients,
      { ...web, clientId: "listener", backchannelLogoutUri: `${site}/logout` },
      {
        clientId: "tv",
        secret: SECRET,
        grantTypes: ["urn:ietf:params:oauth:grant-type:device_code"],
        scopes: ["openid"],
      },
    ],
    users: [
      ...standard.users,
      ...["keys", "codes", "maiden", "leaver", "owner", "forgetful"].map((name) => user(name)),
      user("ops", { organizationalUnit: "it", attributes: { badge: "17" } }),
      user("adm-kim", { firstName: "Zoë" }),
      user("paused", { isActive: false }),
    ],
    groups: [
      ...standard.groups,
      { name: "IT", boundTo: ["*"], roles: ["System Admin"], script: '(p) => p.OrganizationalUnit === "it"' },
      {
        name: "Named admins",
        boundTo: ["*"],
        roles: ["User Manager"],
        script: '(p) => p.AccountName.startsWith("adm-")',
      },
    ],
    organizationRoles: [{ slug: "buyer", name: "Buyer", roles: ["Controller"] }],
    organizations: [
      {
        slug: "north",
        name: "North",
        domains: ["north.example.test"],
        policy: { idleMinutes: 600 },
        members: [
          { user: "owner", roles: ["owner"] },
          { user: "user1", roles: ["buyer"] },
          { user: "user2", roles: ["member"], status: "suspended" },
        ],
      },
      { slug: "south", name: "South", members: [{ user: "owner", roles: ["owner"] }] },
    ],
    loginProviders: [{ slug: "partner", name: "Partner", ...upstream.settings, createsUsers: true }],
    scimDirectories: [
      { name: "north", organization: "north", token: SCIM_TOKEN, feedsGroups: true, syncsPasswords: true },
    ],
    webhooks: [{ name: "crm", url: `${site}/hook`, events: ["user.created"], secret: HOOK_SECRET }],
    auditStreams: [{ name: "siem", destination: "generic_webhook", url: `${site}/stream`, secret: HOOK_SECRET }],
    actions: [{ name: "mint", trigger: "pre_token_mint", url: `${site}/action`, secret: HOOK_SECRET }],
    scopes: standard.scopes.map((scope) => ({ ...scope, allowDynamicClients: scope.name === "billing" })),
    apis: standard.apis.map((api) => ({ ...api, allowDynamicClients: api.audience === BILLING })),
  };
}
