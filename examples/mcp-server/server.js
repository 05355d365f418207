import { createServer } from "node:http";
import { toNodeHandler } from "@modelcontextprotocol/node";
import {
  createMcpHandler,
  getOAuthProtectedResourceMetadataUrl,
  McpServer,
  OAuthError,
  OAuthErrorCode,
  requireBearerAuth,
} from "@modelcontextprotocol/server";
import { createRemoteJWKSet, customFetch, jwtVerify } from "jose";
import { fetchWithLocalhost } from "../relying-party/localhost.js";

const {
  OIDC_ISSUER: issuer = "http://example.localhost:3000",
  MCP_URL: audience = "http://localhost:4100/mcp",
  MCP_SCOPE: scope = "example.tools",
} = process.env;

const url = new URL(audience);
const metadataUrl = getOAuthProtectedResourceMetadataUrl(url);
const keys = createRemoteJWKSet(new URL(`${issuer}/.well-known/jwks.json`), { [customFetch]: fetchWithLocalhost });

async function verifyAccessToken(token) {
  // The audience is what keeps out a token that the user gave to some other server.
  const { payload } = await jwtVerify(token, keys, { issuer, audience, typ: "at+jwt" }).catch((error) => {
    throw new OAuthError(OAuthErrorCode.InvalidToken, error.message);
  });
  // This server checks no DPoP proofs, so it must not take a token that is bound to a key.
  if (payload.cnf) throw new OAuthError(OAuthErrorCode.InvalidToken, "Send a bearer token.");
  const scopes = payload.scope?.split(" ") ?? [];
  return { token, clientId: payload.client_id, scopes, expiresAt: payload.exp, extra: { user: payload.sub } };
}

const authenticate = requireBearerAuth({
  verifier: { verifyAccessToken },
  requiredScopes: [scope],
  resourceMetadataUrl: metadataUrl,
});

const mcp = createMcpHandler(({ authInfo }) => {
  const server = new McpServer({ name: "gjallar-example", version: "1.0.0" });
  server.registerTool("whoami", { description: "Says which user and which agent are calling." }, () => ({
    content: [{ type: "text", text: `User ${authInfo.extra.user}, through ${authInfo.clientId}` }],
  }));
  return server;
});

async function route(request) {
  const { pathname } = new URL(request.url);
  if (pathname === new URL(metadataUrl).pathname) {
    return Response.json({
      resource: audience,
      authorization_servers: [issuer],
      scopes_supported: [scope],
      bearer_methods_supported: ["header"],
    });
  }
  if (pathname !== url.pathname) return new Response("Not found", { status: 404 });
  const authInfo = await authenticate(request);
  return authInfo instanceof Response ? authInfo : mcp.fetch(request, { authInfo });
}

createServer(toNodeHandler({ fetch: route })).listen(url.port, url.hostname, () =>
  console.log(`The example MCP server is at ${audience}`),
);
