import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { z } from "zod";
import { defineLookup, KEY } from "@/db/batch";
import type { Database } from "@/db/database";
import { opaqueTokens } from "@/db/realm/grants";
import type { Permit } from "@/lib/app-access/decide";
import { randomToken } from "@/lib/platform/keyring";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { ClientCall } from "../clients/call";
import type { Client } from "../clients/client";
import { confirmationSchema, tokenTypeFor } from "../confirmation";
import { type Issued, issuerOf } from "../issuer";
import type { Target } from "../target";
import { signJwt, verifiedClaims } from "./jwt";

/** RFC 9068. An ID token has neither `client_id` nor `jti`, so it cannot pass as one of these. */
const claimsSchema = z.looseObject({
  iss: z.string(),
  sub: z.string(),
  aud: z.union([z.string(), z.array(z.string())]),
  iat: z.number(),
  exp: z.number(),
  jti: z.string(),
  client_id: z.string(),
  scope: z.string().optional(),
  /** This claim and the next four appear only in a user's token. */
  grant_id: z.string().optional(),
  sid: z.string().optional(),
  auth_time: z.number().optional(),
  acr: z.string().optional(),
  amr: z.array(z.string()).optional(),
  act_org: z.string().optional(),
  /** Set if an action has replaced the token's roles or permissions. */
  overridden: z.boolean().optional(),
  cnf: confirmationSchema.optional(),
  /** This claim and the next appear only in a token from a token exchange. */
  act: z.record(z.string(), z.unknown()).optional(),
  /** The tokens that this one was exchanged from, oldest first. It is valid only while they all are. */
  exchanged_from: z.array(z.object({ client_id: z.string(), jti: z.string() })).optional(),
});

export type AccessTokenClaims = z.output<typeof claimsSchema>;

export interface TokenReply {
  access_token: string;
  token_type: "Bearer" | "DPoP";
  expires_in: number;
  scope?: string;
  id_token?: string;
  refresh_token?: string;
}

/** The claims about a token's subject, with `exp` if the lifetime is not the client's default. */
type Subject = { sub: string; exp?: number; resource_access?: Record<string, { roles?: string[] }> };

/** The audience when no API is left. It is not the issuer, since the API still gets the token and could then replay it to us. */
const NO_AUDIENCE = "urn:gjallar:no-audience";

function audienceOf({ audiences, apis }: Target, { resource_access }: Subject) {
  const isClosed = (audience: string) =>
    apis.some((api) => api.needsRole && api.audience === audience) && !resource_access?.[audience]?.roles?.length;
  const open = audiences.filter((audience) => !isClosed(audience));
  return open.length > 1 ? open : (open[0] ?? NO_AUDIENCE);
}

export function accessTokenClaims(iss: string, client: Client, target: Target, subject: Subject) {
  const iat = epochSeconds();
  return {
    iss,
    aud: audienceOf(target, subject),
    iat,
    exp: iat + client.accessTokenSeconds,
    jti: randomUUID(),
    client_id: client.clientId,
    scope: target.scopes.join(" ") || undefined,
    ...subject,
  };
}

/** A token's subject: a user who has passed the access rules, or a service account. */
export type TokenSubject = Permit | { serviceAccountId: string };

export async function mintAccessToken(
  realm: RealmFacts,
  db: Database,
  { client, confirmation, peer }: ClientCall,
  subject: TokenSubject,
  target: Target,
  about: Omit<Subject, "sub">,
  iss = issuerOf(realm, peer),
): Promise<TokenReply> {
  const sub = "user" in subject ? subject.user.id : subject.serviceAccountId;
  const plain = accessTokenClaims(iss, client, target, { ...about, sub });
  const claims = confirmation ? { ...plain, cnf: confirmation } : plain;
  const token =
    client.accessTokenFormat === "jwt" ? await signFor(realm, target, claims) : await store(realm, db, claims);
  return {
    access_token: token,
    token_type: tokenTypeFor(confirmation),
    expires_in: claims.exp - claims.iat,
    scope: claims.scope,
  };
}

/** An API's signing algorithm or `typ` applies only if every API in the audience has chosen it. */
function signFor(realm: RealmFacts, { apis }: Target, claims: object): Promise<string> {
  const algorithm = apis.length && apis.every((api) => api.signingAlgorithm === "ES256") ? "ES256" : "RS256";
  const typ = apis.length && apis.every((api) => api.tokenType === "JWT") ? "JWT" : "at+jwt";
  return signJwt(realm.keys.signing[algorithm], typ, claims);
}

async function store(realm: RealmFacts, db: Database, claims: { exp: number }): Promise<string> {
  const token = randomToken();
  await db
    .insert(opaqueTokens)
    .values({ digest: digestOf(realm, token), claims, expiresAt: new Date(claims.exp * 1000) });
  return token;
}

const storedClaims = defineLookup<unknown>(sql`(select claims from opaque_tokens where digest = ${KEY})`);

/** The claims of an unexpired access token of the request's issuer, in either format. It may still have been revoked. */
export async function readAccessToken(
  realm: Realm,
  request: Issued,
  token: string,
): Promise<AccessTokenClaims | undefined> {
  const raw = token.includes(".") ? verifiedClaims(realm, token) : await storedClaims(realm.db, digestOf(realm, token));
  const claims = claimsSchema.safeParse(raw).data;
  return claims?.iss === issuerOf(realm, request) && claims.exp > epochSeconds() ? claims : undefined;
}

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("access token", token);
