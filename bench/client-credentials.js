import assert from "node:assert/strict";
import { createLocalJWKSet, jwtVerify } from "jose";
import { runLoad } from "./load.js";
import { AUDIENCE, CLIENT, PERMISSIONS, SCOPE } from "./workload.js";

export const CONNECTIONS = 32;

/** One timed round against the provider at `issuer`. Afterwards, off the clock, every token that it counted is verified. */
export async function measureClientCredentials(issuer, seconds) {
  const getJson = async (url) => (await fetch(url)).json();
  const { token_endpoint, jwks_uri } = await getJson(`${issuer}/.well-known/openid-configuration`);
  const { host, port, pathname } = new URL(token_endpoint);
  const body = String(new URLSearchParams({ grant_type: "client_credentials", scope: SCOPE }));
  const request = [
    `POST ${pathname} HTTP/1.1`,
    `host: ${host}`,
    `authorization: Basic ${btoa(`${CLIENT.id}:${CLIENT.secret}`)}`,
    "content-type: application/x-www-form-urlencoded",
    `content-length: ${body.length}`,
    "",
    body,
  ].join("\r\n");

  const replies = [];
  const result = await runLoad({
    port: Number(port),
    request,
    connections: CONNECTIONS,
    seconds,
    onReply: (reply) => replies.push(reply),
  });

  const keys = createLocalJWKSet(await getJson(jwks_uri));
  const ids = new Set();
  for (const reply of replies) {
    const { payload } = await jwtVerify(JSON.parse(reply).access_token, keys, {
      issuer,
      audience: AUDIENCE,
      algorithms: ["RS256"],
      typ: "at+jwt",
    });
    assert.deepEqual(payload.resource_access, { [AUDIENCE]: { permissions: PERMISSIONS } });
    ids.add(payload.jti);
  }
  assert.equal(ids.size, replies.length, "A token was issued twice");
  return result;
}
