// oidc-provider, set up to issue the same token. Its client is in memory and a JWT is not stored, so it does no I/O.
import { generateKeyPairSync } from "node:crypto";
import Provider from "oidc-provider";
import { AUDIENCE, CLIENT, PERMISSIONS, SCOPE } from "./workload.js";

const port = Number(process.env.PORT);
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

const provider = new Provider(`http://localhost:${port}`, {
  clients: [
    {
      client_id: CLIENT.id,
      client_secret: CLIENT.secret,
      grant_types: ["client_credentials"],
      response_types: [],
      redirect_uris: [],
    },
  ],
  jwks: { keys: [privateKey.export({ format: "jwk" })] },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      enabled: true,
      defaultResource: () => AUDIENCE,
      getResourceServerInfo: () => ({
        scope: SCOPE,
        audience: AUDIENCE,
        accessTokenFormat: "jwt",
        jwt: { sign: { alg: "RS256" } },
      }),
    },
  },
  extraTokenClaims: () => ({ resource_access: { [AUDIENCE]: { permissions: PERMISSIONS } } }),
  ttl: { ClientCredentials: 900 },
});

provider.listen(port, "127.0.0.1", () => console.log("The peer is listening"));
