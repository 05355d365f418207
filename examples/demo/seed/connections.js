import { ADMIN, account } from "./people.js";

/** Two small realms that stand in for other companies' identity providers. */
const upstreamsOf = ({ urls, secrets }) => [
  {
    realm: { slug: "partners", displayName: "Partner Network", description: "Signs in contractors and resellers." },
    people: ["Humphry Davy", "Robert Bunsen"],
    domain: "partners.example",
    provider: {
      slug: "partners",
      name: "Partner Network",
      issuer: urls.partners,
      secret: secrets.PARTNERS_SECRET,
      domains: ["partners.example"],
      createsUsers: true,
    },
  },
  {
    realm: { slug: "north", displayName: "North Freight", description: "A customer's own identity provider." },
    people: ["Richard Trevithick"],
    domain: "north.example",
    provider: {
      slug: "north-id",
      name: "North Freight ID",
      issuer: urls.north,
      secret: secrets.NORTH_SECRET,
      organization: "north",
    },
  },
];

const upstreamManifest = (demo, { realm, people, domain, provider }) => ({
  realm,
  // As in realm.yaml.
  settings: { risk: { disabledSignals: ["headless_ua", "stale_session"] } },
  users: [account(demo, "Ada Lovelace"), ...people.map((name) => account(demo, name, domain))],
  groups: [{ name: "Administrators", members: { users: [ADMIN] } }],
  clients: [
    {
      clientId: "example-works",
      displayName: "Example Works",
      secret: provider.secret,
      redirectUris: [`${demo.urls.issuer}/federation/${provider.slug}/callback`],
      consent: "implicit",
    },
  ],
});

const ownManifest = ({ urls, secrets }, upstreams) => ({
  realm: { slug: "system" },
  apis: [{ audience: urls.mcp, displayName: "Example MCP server", allowDynamicClients: true }],
  scopes: [
    { name: "example.tools", description: "Use the example's tools", resources: [urls.mcp], allowDynamicClients: true },
  ],
  clients: [
    {
      clientId: "example-app",
      displayName: "Example app",
      secret: secrets.EXAMPLE_APP_SECRET,
      apps: ["wiki"],
      grantTypes: ["authorization_code"],
      scopes: ["openid", "profile", "email", "groups", "roles", "permissions", "wiki"],
      redirectUris: [`${urls.app}/callback`],
      postLogoutRedirectUris: [`${urls.app}/`],
      requirePkce: true,
    },
  ],
  loginProviders: upstreams.map(({ provider }) => ({
    ...provider,
    kind: "oidc",
    clientId: "example-works",
    linksByEmail: true,
  })),
  webhooks: [
    { name: "CRM", url: `${urls.receiver}/crm`, events: ["user.*", "membership.*"], secret: secrets.RECEIVER_SECRET },
  ],
  auditStreams: [
    {
      name: "Log archive",
      destination: "generic_webhook",
      url: `${urls.receiver}/log-archive`,
      secret: secrets.RECEIVER_SECRET,
    },
  ],
  actions: [
    {
      name: "Entitlements",
      trigger: "pre_token_mint",
      url: `${urls.receiver}/entitlements`,
      secret: secrets.RECEIVER_SECRET,
      failMode: "open",
    },
  ],
});

/** Everything that names a port. It can be applied again when one has changed. */
export async function connect(demo) {
  const upstreams = upstreamsOf(demo);
  const manifests = [...upstreams.map((upstream) => upstreamManifest(demo, upstream)), ownManifest(demo, upstreams)];
  for (const manifest of manifests) await demo.admin("POST /manifest/apply", { manifest });
}
