import { z } from "zod";
import { byUser } from "@/lib/audit/record";
import { fieldError } from "@/lib/platform/errors";
import { clearCookie } from "@/lib/platform/http/cookies";
import { type PlainRequest, type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import { MAX_TOKEN_LENGTH, type Params, queryOrFormOf } from "@/lib/platform/http/params";
import { defineTicket } from "@/lib/platform/ticket";
import { epochSeconds } from "@/lib/platform/time";
import { appAmong } from "@/lib/realms/apps";
import { pageEndpoint } from "@/lib/realms/page-endpoint";
import type { Realm } from "@/lib/realms/realm";
import { endSession } from "@/lib/sessions/end";
import { hasFormProof, SESSION_COOKIE, type Session, sessionOf } from "@/lib/sessions/session";
import { noErrorLink, postEndpoint } from "@/lib/signin/post";
import { MAX_STATE_LENGTH } from "../authorization/destination";
import { findClient, isPublic } from "../clients/client";
import { isRegistered } from "../clients/redirect-uris";
import { readIdTokenHint } from "../tokens/id-token";

const PARAMS = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales"];

/** Where to go once the user has confirmed. */
const returns = defineTicket("logout request", 86_400, z.string());

/** OpenID Connect RP-Initiated Logout 1.0. */
export const logout = pageEndpoint(["GET", "POST"], handleLogout, () => ({ href: "/logout", label: "logout.anyway" }));

async function handleLogout(realm: Realm, request: PlainRequest): Promise<Reply> {
  const params = queryOrFormOf(request);
  const hint = checkHint(realm, request, params);
  const ui_locales = params.get("ui_locales", 200);
  const clientId = hint?.aud ?? params.get("client_id");
  const app = appAmong(realm, request.host, (clientId && (await findClient(realm, clientId))?.apps) || [])?.slug;
  const returnTo = (await checkReturnUri(realm, params, clientId)) ?? withQuery("/logout", { ui_locales, app });

  const session = await sessionOf(realm, request);
  // A native app or a frame has no cookie to send, so an unexpired `id_token_hint` identifies the session instead.
  if (!session && hint && hint.exp > epochSeconds()) await end(realm, request, { id: hint.sid, userId: hint.sub });
  // A browser leaves our cookie out of a POST from another site, and sends it with the GET that follows.
  if (!session && request.method === "POST") return redirect(`/connect/logout?${params.pick(PARAMS)}`);
  if (!session || hint?.sid === session.id) return signOut(realm, request, session, returnTo);
  // Ask for confirmation: without an `id_token_hint` from this very session, any link could sign the user out.
  return redirect(withQuery("/logout", { request: returns.issue(realm.keyring, returnTo), ui_locales, app }));
}

export const submitLogout = postEndpoint(async ({ realm, request, form }) => {
  const ticket = form.get("request", MAX_TOKEN_LENGTH);
  const session = await sessionOf(realm, request);
  if (session && !hasFormProof(realm, session, form.get("proof")))
    return redirect(withQuery("/logout", { request: ticket }));
  return signOut(
    realm,
    request,
    session,
    returns.read(realm.keyring, ticket) ?? withQuery("/logout", { app: realm.apps.get(form.get("app") ?? "")?.slug }),
  );
}, noErrorLink);

async function signOut(
  realm: Realm,
  peer: PlainRequest,
  session: Session | undefined,
  returnTo: string,
): Promise<Reply> {
  if (session) await end(realm, peer, session);
  return redirect(returnTo, session && [clearCookie(SESSION_COOKIE)]);
}

function end(realm: Realm, peer: PlainRequest, { id, userId }: Pick<Session, "id" | "userId">): Promise<void> {
  return realm.db.transaction((tx) => endSession(realm, tx, byUser(userId, peer), id, "signed_out"));
}

function checkHint(realm: Realm, request: PlainRequest, params: Params) {
  const token = params.get("id_token_hint", MAX_TOKEN_LENGTH);
  if (!token) return undefined;
  const hint = readIdTokenHint(realm, request, token);
  if (!hint) throw fieldError("id_token_hint", "This is not an ID token that we issued.");
  if (hint.aud !== (params.get("client_id") ?? hint.aud))
    throw fieldError("client_id", "The id_token_hint was issued to another client.");
  return hint;
}

async function checkReturnUri(realm: Realm, params: Params, clientId: string | undefined): Promise<string | undefined> {
  const uri = params.get("post_logout_redirect_uri");
  // With no client to vouch for the URI, the user can still sign out, and then stays with us.
  if (!uri || !clientId) return undefined;
  const client = await findClient(realm, clientId);
  if (!client || !isRegistered(uri, client.postLogoutRedirectUris, isPublic(client))) {
    throw fieldError("post_logout_redirect_uri", "This is not one of the client's registered sign-out URIs.");
  }
  return withQuery(uri, { state: params.get("state", MAX_STATE_LENGTH) });
}
