import { LRUCache } from "lru-cache";
import * as oauth from "oauth4webapi";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { processWide } from "@/lib/platform/process-wide";
import { during, UpstreamError } from "../errors";
import type { Provider } from "../provider";
import { GUARDED, peekJson } from "../upstream-http";

const known = processWide(
  "upstream discovery",
  () => new LRUCache<string, oauth.AuthorizationServer>({ max: 500, ttl: 5 * 60_000 }),
);

const ENDPOINTS = ["authorization_endpoint", "token_endpoint", "jwks_uri"] as const;

export async function discover({ issuer }: Provider, { isFresh = false } = {}): Promise<oauth.AuthorizationServer> {
  const server = (!isFresh && known.get(issuer)) || (await during("Discovery", () => fetchDocument(issuer)));
  if (server !== known.get(issuer)) known.set(issuer, server);
  return server;
}

async function fetchDocument(issuer: string): Promise<oauth.AuthorizationServer> {
  const response = await oauth.discoveryRequest(new URL(issuer), GUARDED);
  if (response.status !== 200)
    throw new UpstreamError(
      `Discovery: ${issuer.replace(/\/$/, "")}/.well-known/openid-configuration answered ${response.status}. Check the issuer.`,
    );
  const { issuer: stated } = await peekJson(response);
  if (typeof stated === "string" && stated.replace(/\/$/, "") !== issuer.replace(/\/$/, ""))
    throw new UpstreamError(`Discovery: The provider calls itself ${stated}. Enter that as the issuer.`);
  const server = await oauth.processDiscoveryResponse(new URL(String(stated ?? issuer)), response);
  // Check the URLs here: browsers are sent to the authorization endpoint, so the outbound guard never sees it.
  const unfit = ENDPOINTS.find((name) => !outboundUrl.safeParse(server[name]).success);
  if (unfit) throw new UpstreamError(`Discovery: The document has no usable ${unfit}.`);
  return server;
}
