import { catalogOf } from "@/lib/oauth/catalog";
import type { ActiveToken } from "@/lib/oauth/tokens/active-token";
import { adminBehind, apiToken } from "@/lib/oauth/tokens/api-token";
import type { Caller } from "@/lib/operations/caller";
import { orNotFound } from "@/lib/platform/errors";
import { bodyFields, withCamelCaseKeys } from "@/lib/platform/http/json-body";
import { json, type PlainRequest } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { mintInviteCodes } from "@/lib/signin/registration/invite-codes";
import { appNamed } from "./app-routes";
import { authenticate } from "./authenticate";

/** Scope names are unique in a realm, so a second app's is called something like `shop.invite:write`. */
const MINTING_SCOPE = /(^|[.:/_-])invite:write$/;

/** `POST /api/app/{appId}/invite-codes`, for an app's own backend, or for any caller of the admin API. */
export const appInviteCodes = jsonEndpoint(["POST"], async (realm, request) => {
  const name = decodeURIComponent(request.path.split("/")[3] ?? "");
  const app = appNamed(realm, name)?.slug;
  const token = request.headers.authorization ? await apiToken(realm, request) : undefined;
  const caller = token
    ? (app && (await backendOf(realm, request, token, app))) || (await adminBehind(realm, request, token))
    : await authenticate(realm, request);
  return json(
    await mintInviteCodes.perform(realm, caller, {
      ...withCamelCaseKeys(bodyFields(request)),
      app: orNotFound(app, "app"),
    }),
  );
});

/** A service account whose token has a minting scope of this very app, and is meant for us or for the app. */
async function backendOf(
  realm: Realm,
  request: PlainRequest,
  token: ActiveToken,
  app: string,
): Promise<Caller | undefined> {
  if (token.user) return undefined;
  const { scopes, apis } = await catalogOf(realm);
  const hasScope = token.scopes.some((name) => MINTING_SCOPE.test(name) && scopes.get(name)?.app === app);
  if (!hasScope || !token.audiences.some((audience) => audience === realm.origin || apis.get(audience)?.app === app))
    return undefined;
  await countAttempt(realm.db, realmCounter(realm, "adminPerCaller", token.claims.sub));
  // It holds this one permission, so it cannot invite people into groups that have power over Gjallar.
  return {
    actor: { type: "service_account", id: token.claims.sub },
    peer: request,
    can: (permission) => permission === "invite-code:write",
    onAuthorityOf: { id: token.claims.sub, permissions: [] },
  };
}
