import { z } from "zod";
import { randomToken } from "@/lib/platform/keyring";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";
import { parseJson } from "@/lib/platform/parse-json";
import { asRecord } from "@/lib/platform/records";
import type { RealmFacts } from "@/lib/realms/realm";
import { during, UpstreamError } from "./errors";
import { authorizationUrl } from "./oidc/authorize";
import { type Protocol, type Provider, UPSTREAM_SECRET, urlsOf } from "./provider";
import { fetchUpstream } from "./upstream-http";

const account = z.object({ id: z.int(), login: z.string(), name: z.string().nullish(), company: z.string().nullish() });
const addresses = z.array(z.object({ email: z.string(), primary: z.boolean(), verified: z.boolean() }));

/** GitHub has plain OAuth and no ID token. The issuer is github.com, or an Enterprise Server. */
export const github: Protocol = {
  begin: (realm, provider, authRequest) =>
    authorizationUrl(realm, provider, `${provider.issuer}/login/oauth/authorize`, authRequest, {
      client_id: provider.clientId ?? "",
      prompt: authRequest.isAgain ? "select_account" : undefined,
    }),

  async finish(realm, provider, authRequest, answer) {
    const refusal = answer.get("error");
    if (refusal)
      throw new UpstreamError(
        `Authorization: ${refusal}`,
        refusal === "access_denied" ? "upstream_denied" : "upstream_failed",
      );
    const { access_token, error } = await redeem(realm, provider, answer.get("code") ?? "", authRequest.verifier);
    if (typeof access_token !== "string") throw new UpstreamError(`Token request: ${error}`);
    const { id, login, name, company } = await read(provider, access_token, "/user", account);
    // The address in the profile is whichever the user shows there, and is not known to be verified.
    const primary = (await read(provider, access_token, "/user/emails", addresses)).find(({ primary }) => primary);
    const claims = {
      sub: String(id),
      preferred_username: login,
      name,
      company,
      email: primary?.email,
      email_verified: primary?.verified,
    };
    return { claims };
  },

  async *check(realm, provider) {
    const { error } = await redeem(realm, provider, randomToken(), randomToken());
    if (error !== "bad_verification_code")
      throw new UpstreamError(
        `Credentials: It answered ${error}. Check the client ID, the secret and the callback URL.`,
      );
    yield { title: "Credentials", outcome: "ok", detail: "It did not refuse the client ID and secret." };
  },
};

/** GitHub's token endpoint reports errors with status 200. */
function redeem(
  realm: RealmFacts,
  provider: Provider,
  code: string,
  verifier: string,
): Promise<{ access_token?: unknown; error?: unknown }> {
  const form = {
    client_id: provider.clientId ?? "",
    client_secret: realm.keyring.open(UPSTREAM_SECRET, provider.sealedSecret ?? "") ?? "",
    redirect_uri: urlsOf(realm, provider).callback,
    code,
    code_verifier: verifier,
  };
  return during("Token request", async () => {
    const { status, body } = await fetchOutbound(`${provider.issuer}/login/oauth/access_token`, {
      form,
      headers: { accept: "application/json" },
      maxBytes: 65_536,
    });
    try {
      return status === 200 ? asRecord(parseJson(body.toString())) : { error: status };
    } catch {
      return { error: "no JSON" };
    }
  });
}

function read<Schema extends z.ZodType>(
  { issuer }: Provider,
  token: string,
  path: string,
  schema: Schema,
): Promise<z.output<Schema>> {
  const api = issuer === "https://github.com" ? "https://api.github.com" : `${issuer}/api/v3`;
  return during(`Reading ${path}`, async () => {
    const response = await fetchUpstream(api + path, {
      headers: { authorization: `Bearer ${token}`, accept: "application/vnd.github+json" },
    });
    const result = schema.safeParse(await response.json().catch(() => undefined));
    if (!result.success)
      throw new Error(`It answered ${response.status}, without what was expected. Is user:email among the scopes?`);
    return result.data;
  });
}
