// What both servers are set up to issue.
export const AUDIENCE = "https://billing.example.test";
export const SECRET = "a-client-secret-for-the-benchmark";
export const PASSWORD = "plum orbit lantern 47";
export const CALLBACK = "https://app.example.test/callback";
export const SCOPE = "billing permissions";
const PERMISSIONS = ["invoice:read", "invoice:write"];
export const ACCESS = { resource_access: { [AUDIENCE]: { permissions: PERMISSIONS } } };
export const CONNECTIONS = 32;

export const USERS = Array.from({ length: CONNECTIONS }, (_, n) => ({
  id: `bench${n}`,
  email: `bench${n}@example.test`,
}));

const signsIn = {
  ...{ secret: SECRET, apps: ["billing"], consent: "implicit", redirectUris: [CALLBACK] },
  scopes: ["openid", "profile", "email", ...SCOPE.split(" ")],
};

/** Every limit is still counted, but a few users at one address do the work of many here. */
const ample = { max: 1_000_000, windowMinutes: 1 };

export const manifestOf = (slug, users = USERS) => ({
  realm: { slug },
  settings: { rateLimits: { authorizePerUser: ample, adminPerCaller: ample } },
  apps: [{ slug: "billing", permissions: PERMISSIONS }],
  apis: [{ audience: AUDIENCE, app: "billing" }],
  scopes: [{ name: "billing", app: "billing", resources: [AUDIENCE] }],
  serviceAccounts: [{ name: "worker" }, { name: "operator" }],
  clients: [
    { clientId: "operator", secret: SECRET, serviceAccount: "operator", scopes: ["gjallar.admin"] },
    { clientId: "worker", secret: SECRET, serviceAccount: "worker", apps: ["billing"], scopes: SCOPE.split(" ") },
    { clientId: "web", ...signsIn },
    { clientId: "opaque", ...signsIn, accessTokenFormat: "opaque" },
  ],
  roles: [{ name: "Clerk", app: "billing", permissions: ["invoice:admin"] }],
  users: users.map(({ id, email }) => ({ id, userName: id, email, emailVerified: true, password: PASSWORD })),
  groups: [
    { name: "Administrators", members: { serviceAccounts: ["operator"] } },
    {
      name: "Clerks",
      boundTo: ["billing"],
      roles: ["Clerk"],
      members: { serviceAccounts: ["worker"], users: users.map(({ id }) => id) },
    },
  ],
});
