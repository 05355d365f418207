import { X509Certificate } from "node:crypto";
import type { ClientRow } from "@/lib/oauth/clients/client";
import { redirectUriProblem } from "@/lib/oauth/clients/redirect-uris";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { parseJson } from "@/lib/platform/parse-json";
import { publicKeySet } from "@/lib/platform/public-keys";
import { leftOut, type Remark } from "../report";
import { mapperRemarks } from "./client-scopes";
import type { KeycloakClient } from "./schema";

export function remarksOn(client: KeycloakClient): Remark[] {
  const { attributes } = client;
  const lacks: [has: unknown, reason: string][] = [
    [client.implicitFlowEnabled, "There is no implicit flow here."],
    [client.directAccessGrantsEnabled, "There is no password grant here."],
    [client.authorizationServicesEnabled, "Its authorization services (resources and policies) do not come over."],
    [client.frontchannelLogout && attributes["frontchannel.logout.url"], "There is no front-channel logout here."],
    [attributes["backchannel.logout.url"] && !logoutUriOf(client), "Its back-channel logout URL cannot be used."],
    [
      ["id.token", "access.token"].some((token) => (attributes[`${token}.signed.response.alg`] || "RS256") !== "RS256"),
      "Its tokens are signed with RS256 here.",
    ],
    [
      attributes["user.info.response.signature.alg"]?.replace("unsigned", "") ||
        attributes["id.token.encrypted.response.alg"],
      "Userinfo is not signed here, and no token is encrypted.",
    ],
    [client.webOrigins.length, "Its web origins are not needed: the endpoints answer every origin."],
    [attributes["oidc.ciba.grant.enabled"] === "true", "There is no CIBA here."],
    [
      attributes["standard.token.exchange.enabled"] === "true",
      "Token exchange has other rules here, and is left for you to turn on.",
    ],
    [
      attributes["tls.client.certificate.bound.access.tokens"] === "true",
      "Tokens are not bound to client certificates here.",
    ],
    [
      Object.values(client.authenticationFlowBindingOverrides).some(Boolean),
      "Its own authentication flow does not come over. Whatever that has demanded is not demanded here.",
    ],
    [
      !client.publicClient && !["client-secret", "client-jwt", undefined].includes(client.clientAuthenticatorType),
      "Its way to authenticate is not one of ours: a secret, or private_key_jwt.",
    ],
  ];
  return [...lacks.flatMap(([has, reason]) => (has ? leftOut(reason) : [])), ...mapperRemarks(client.protocolMappers)];
}

const resolved = ({ rootUrl }: KeycloakClient, uri: string) =>
  uri.startsWith("/") && rootUrl ? rootUrl.replace(/\/$/, "") + uri : uri;

export const logoutUriOf = (client: KeycloakClient) =>
  outboundUrl.safeParse(resolved(client, client.attributes["backchannel.logout.url"] ?? "")).data;

export function urisOf(client: KeycloakClient, given: string[], remarks: Remark[]): string[] {
  return given.filter(Boolean).flatMap((written) => {
    const uri = resolved(client, written);
    const problem = uri.includes("*")
      ? "A redirect URI has a wildcard. Add the exact addresses that the app uses."
      : uri.startsWith("/")
        ? "A redirect URI is relative to Keycloak."
        : redirectUriProblem(uri, true);
    if (problem) remarks.push(leftOut(problem, uri));
    return problem ? [] : uri;
  });
}

export function keysOf(
  { clientAuthenticatorType, attributes }: KeycloakClient,
  remarks: Remark[],
): Partial<Pick<ClientRow, "jwks" | "jwksUri">> {
  if (clientAuthenticatorType !== "client-jwt") return {};
  try {
    if (attributes["use.jwks.url"] === "true") return { jwksUri: outboundUrl.parse(attributes["jwks.url"]) };
    if (attributes["use.jwks.string"] === "true")
      return { jwks: publicKeySet.parse(parseJson(attributes["jwks.string"] ?? "")) };
    const { publicKey } = new X509Certificate(Buffer.from(attributes["jwt.credential.certificate"] ?? "", "base64"));
    return { jwks: publicKeySet.parse({ keys: [publicKey.export({ format: "jwk" })] }) };
  } catch {
    remarks.push(leftOut("Its keys cannot be read."));
    return {};
  }
}
