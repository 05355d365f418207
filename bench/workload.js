// What both servers are set up to issue.
export const AUDIENCE = "https://billing.example.test";
export const CLIENT = { id: "worker", secret: "a-client-secret-for-the-benchmark" };
export const SCOPE = "billing permissions";
export const PERMISSIONS = ["invoice:read", "invoice:write"];

export const manifest = {
  realm: { slug: "system" },
  apps: [{ slug: "billing", permissions: PERMISSIONS }],
  apis: [{ audience: AUDIENCE, app: "billing" }],
  scopes: [{ name: "billing", app: "billing", resources: [AUDIENCE] }],
  serviceAccounts: [{ name: "worker" }],
  clients: [
    {
      clientId: CLIENT.id,
      secret: CLIENT.secret,
      serviceAccount: "worker",
      apps: ["billing"],
      scopes: SCOPE.split(" "),
    },
  ],
  roles: [{ name: "Clerk", app: "billing", permissions: ["invoice:admin"] }],
  groups: [{ name: "Robots", boundTo: ["billing"], roles: ["Clerk"], members: { serviceAccounts: ["worker"] } }],
};
