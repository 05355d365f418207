export const PASSWORD = "plum orbit lantern 47";
export const SECRET = "a-client-secret-of-unguessable-length";
export const BILLING = "https://billing.example.test";
export const SHIPPING = "https://shipping.example.test";
export const CALLBACK = "https://app.example.test/callback";
export const SIGNED_OUT = "https://app.example.test/";

const user = (userName, more = {}) => ({ userName, email: `${userName}@example.test`, password: PASSWORD, ...more });

const signsIn = {
  grantTypes: ["authorization_code", "refresh_token"],
  scopes: ["openid", "profile", "email", "offline_access", "roles", "permissions", "groups", "billing", "shipping"],
  apps: ["billing"],
  consent: "implicit",
  redirectUris: [CALLBACK],
  postLogoutRedirectUris: [SIGNED_OUT],
};

const service = (name, scopes) => ({
  clientId: name,
  secret: SECRET,
  serviceAccount: name,
  apps: ["billing"],
  grantTypes: ["client_credentials"],
  scopes,
});

/** A realm with one of everything. */
export const standardManifest = (slug) => ({
  realm: { slug, displayName: "Acme" },
  apps: [
    {
      slug: "billing",
      displayName: "Billing",
      permissions: ["invoice:read", "invoice:write", "invoice:admin", "report:read"],
    },
  ],
  apis: [
    { audience: BILLING, displayName: "Billing API", app: "billing", permissions: ["invoice:read", "invoice:write"] },
    { audience: SHIPPING, displayName: "Shipping API", signingAlgorithm: "ES256", tokenType: "JWT" },
    { audience: "https://payroll.example.test" },
  ],
  scopes: [
    { name: "billing", description: "Work with your invoices", app: "billing", resources: [BILLING] },
    { name: "shipping", resources: [SHIPPING] },
  ],
  serviceAccounts: [{ name: "worker" }, { name: "operator" }],
  clients: [
    { clientId: "web", displayName: "Web shop", secret: SECRET, ...signsIn },
    { clientId: "partner", displayName: "Partner app", secret: SECRET, ...signsIn, consent: "explicit" },
    { clientId: "opaque", secret: SECRET, ...signsIn, accessTokenFormat: "opaque", refreshGraceSeconds: 0 },
    {
      clientId: "native",
      ...signsIn,
      redirectUris: [CALLBACK, "http://127.0.0.1/callback", "com.example.app:/callback"],
    },
    { clientId: BILLING, secret: SECRET, grantTypes: [] },
    service("worker", ["billing", "shipping", "roles", "permissions"]),
    service("operator", ["gjallar.admin", "billing"]),
  ],
  roles: [
    { name: "Clerk", app: "billing", permissions: ["invoice:read", "report:read"] },
    { name: "Controller", app: "billing", permissions: ["invoice:admin"] },
  ],
  users: [user("user1", { emailVerified: true, firstName: "First", lastName: "User" }), user("user2"), user("admin")],
  groups: [
    { name: "Staff", boundTo: ["billing"], roles: ["Clerk"], members: { groups: ["Sales"] } },
    { name: "Sales", boundTo: [], members: { users: ["user1"] } },
    { name: "Robots", boundTo: ["billing"], roles: ["Controller"], members: { serviceAccounts: ["worker"] } },
    { name: "Administrators", members: { users: ["admin"], serviceAccounts: ["operator"] } },
  ],
});

const ample = { max: 10_000, windowMinutes: 1 };

/** Every test comes from the same address. */
export const AMPLE_LIMITS = Object.fromEntries(
  [
    "magicLink",
    "passwordReset",
    "emailVerification",
    "nativeOtp",
    "emailCodeVerify",
    "registration",
    "passkey",
    "bootstrap",
  ].map((name) => [name, ample]),
);

/** One white pixel. */
export const PNG =
  "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGP4DwABAQEAsTj2FAAAAABJRU5ErkJggg==";
