import type { PlainRequest } from "@/lib/platform/http/message";
import { MAX_TOKEN_LENGTH, type Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { OAuthError } from "../errors";
import { unverifiedClaims } from "../foreign-jwt";
import { ASSERTION_TYPE, assertionProblem } from "./assertion";
import { type Credentials, readingsOf } from "./basic-credentials";
import { type Client, isPublic } from "./client";

interface AuthMethod {
  /** The possible readings of the request's credentials, likeliest first. Undefined if the request does not use this method. */
  read(request: PlainRequest, form: Params): Credentials[] | undefined;
  /** Why these credentials do not prove the client. Undefined if they do. */
  verify(
    realm: Realm,
    client: Client,
    credentials: Credentials,
    request: PlainRequest,
  ): string | undefined | Promise<string | undefined>;
  /** The error description for a problem. By default the caller is told nothing that would help it guess. */
  describe?(problem: string): string;
}

function verifySecret(realm: Realm, client: Client, { secret }: Credentials): string | undefined {
  if (!secret) return isPublic(client) ? undefined : "The client is confidential, and sent no credential.";
  if (!client.secretDigest) return "The client has no secret, and sent one.";
  return realm.keyring.matches("client secret", secret, client.secretDigest) ? undefined : "The secret is wrong.";
}

const inForm = (form: Params, secret?: string): Credentials[] =>
  form.all("client_id").length ? [{ clientId: form.require("client_id"), secret }] : [];

/** How a confidential client authenticates (RFC 6749 §2.3, RFC 7523 §2.2), by the names that discovery and registration use. */
export const CONFIDENTIAL_METHODS: Record<string, AuthMethod> = {
  client_secret_basic: {
    read({ headers }, form) {
      const [basic, named] = [/^Basic +(\S+)$/i.exec(headers.authorization ?? "")?.[1], form.get("client_id")];
      return basic ? readingsOf(basic).filter(({ clientId }) => !named || clientId === named) : undefined;
    },
    verify: verifySecret,
  },
  client_secret_post: {
    read: (_request, form) => (form.get("client_secret") ? inForm(form, form.get("client_secret")) : undefined),
    verify: verifySecret,
  },
  private_key_jwt: {
    read(_request, form) {
      const assertion = form.get("client_assertion", MAX_TOKEN_LENGTH);
      if (!assertion) return undefined;
      if (form.get("client_assertion_type") !== ASSERTION_TYPE)
        throw new OAuthError("invalid_request", `client_assertion_type: Use ${ASSERTION_TYPE}.`);
      const clientId: unknown = form.get("client_id") ?? unverifiedClaims(assertion).sub;
      return typeof clientId === "string" && /^[!-~]{1,2048}$/.test(clientId) ? [{ clientId, assertion }] : [];
    },
    verify: (realm, client, { assertion = "" }, request) => assertionProblem(realm, request, client, assertion),
    describe: (problem) => `client_assertion: ${problem}`,
  },
};

export const AUTH_METHOD_NAMES = [...Object.keys(CONFIDENTIAL_METHODS), "none"];

const NONE: Omit<AuthMethod, "read"> = { verify: verifySecret };

/** The one authentication method that a request uses. A public client uses none, and sends only its id. */
export function presentedCredentials(request: PlainRequest, form: Params) {
  let found: { name: string; method: AuthMethod; readings: Credentials[] } | undefined;
  for (const [name, method] of Object.entries(CONFIDENTIAL_METHODS)) {
    const readings = method.read(request, form);
    if (readings && found) throw new OAuthError("invalid_request", `Use ${found.name} or ${name}, not both.`);
    if (readings) found = { name, method, readings };
  }
  return found ?? { method: NONE, readings: inForm(form) };
}
