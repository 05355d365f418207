import type { RealmFacts } from "@/lib/realms/realm";
import type { ClientRow } from "../clients/client";
import { withoutEmpty } from "../dynamic/metadata";
import { OAuthError } from "../errors";
import { unverifiedClaims, verifyForeignJwt } from "../foreign-jwt";

const invalid = (reason: string) => new OAuthError("invalid_software_statement", `software_statement: ${reason}`);

/** RFC 7591 §2.3: the claims of a software statement override the request's fields. */
export async function applyStatement(
  realm: RealmFacts,
  fields: Record<string, unknown>,
): Promise<{ fields: object; statement?: string; verifiedBy?: string }> {
  const statement = fields.software_statement;
  if (!statement) return { fields };
  const iss = typeof statement === "string" && /^[\w.-]{1,16384}$/.test(statement) && unverifiedClaims(statement).iss;
  if (!iss) throw invalid("Send a JWT with iss, of up to 16 KB.");
  const trusted = realm.settings.dcr.statementIssuers.find(({ issuer }) => issuer === iss);
  if (!trusted)
    throw new OAuthError("unapproved_software_statement", "software_statement: This realm does not know its issuer.");
  const result = await verifyForeignJwt(trusted, statement, { issuer: trusted.issuer });
  if ("problem" in result) throw invalid(result.problem);

  const claims = withoutEmpty(result.claims);
  // Anyone can copy a statement out of the software, so it vouches for a client only if it also fixes the redirect URIs.
  const vouches = claims.client_name !== undefined && claims.redirect_uris !== undefined;
  return { fields: { ...fields, ...claims }, statement, verifiedBy: vouches ? trusted.issuer : undefined };
}

/** The name of the statement issuer that vouched for a client, as long as the realm still trusts that issuer. */
export function statementIssuerOf({ settings }: RealmFacts, { registration }: ClientRow): string | undefined {
  const trusted = settings.dcr.statementIssuers.find(({ issuer }) => issuer === registration?.verifiedBy);
  return trusted && (trusted.name ?? trusted.issuer);
}
