import { type PlainRequest, type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import { countOften } from "@/lib/platform/rate-limit";
import { appAmong, originFor } from "@/lib/realms/apps";
import { hostnameOf, originOn } from "@/lib/realms/hosts";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { signInTimeOf } from "@/lib/sessions/assurance";
import { joinPath } from "@/lib/sessions/hand-over";
import type { Session } from "@/lib/sessions/session";
import { loginPath } from "@/lib/signin/journey";
import { activate } from "@/lib/signin/organizations/choice";
import { OAuthError, toOAuthError } from "../errors";
import { issueCode } from "./code";
import { consentDigest, type Decision, needsConsent, recordDecision } from "./consent";
import { checkDestination, respond } from "./destination";
import { type Pending, resumePath, suspend } from "./pending";
import { respondWithError } from "./refusal";
import { type AuthorizationRequest, checkRequest } from "./request";
import { checkSessionAccess } from "./session-access";

/** How long a sign-in made for a request satisfies it, whatever its `max_age`. This leaves time to read the consent page. */
const FRESH_MS = 5 * 60_000;

/** Takes an authorization request one step on: to sign-in, to consent, or back to the client. */
export async function advance(
  realm: Realm,
  http: PlainRequest,
  given: Pending,
  session: Session | undefined,
  decision?: Decision,
): Promise<Reply> {
  // Another user may have signed in since the organization was chosen.
  const pending = { ...given, chosen: given.chosen?.userId === session?.userId ? given.chosen : undefined };
  const destination = await checkDestination(realm, http, pending);
  try {
    const request = await checkRequest(realm, destination);
    if (request.client.requirePar && !pending.pushedAs)
      throw new OAuthError("invalid_request", "This client must push its requests to /connect/par.");
    const isSilent = request.prompts.includes("none");
    const app = appAmong(realm, http.host, request.client.apps);
    const look = () => ({
      ui_locales: request.uiLocales,
      app: app?.slug,
      org: request.organization ?? pending.chosen?.slug,
    });
    const journey = () => ({
      next: resumePath(suspend(realm, pending)),
      ...look(),
      need: request.level === "any" ? undefined : request.level,
    });

    // A browser leaves our cookie out of a POST from another site, and sends it with the GET that follows.
    if (!session && http.method === "POST") return redirect(resumePath(suspend(realm, pending)));

    const joining = session ? undefined : joinPath(realm, http.host, http.query, () => journey().next);
    if (joining) return redirect(joining);
    if (!session || needsNewSignIn(request, session, pending.requestedAt)) {
      if (isSilent) throw new OAuthError("login_required", "The user must sign in.");
      // An app with a subdomain has its sign-in page there. An existing session is renewed on the host that holds it.
      const usesAppHost = !session && app?.hostname && originOn(hostnameOf(http.host) ?? "") === realm.origin;
      return redirect((usesAppHost ? originFor(realm, app) : "") + loginPath(journey()));
    }
    if (isSomeoneElse(request, session)) throw new OAuthError("login_required", "Another user has signed in.");
    const settled = await checkSessionAccess(realm, http, session, { ...request, organization: look().org });
    const { organization } = settled;
    pending.chosen = organization && { slug: organization.slug, userId: session.userId };
    pending.isPicking = "isPicker" in settled;
    if ("interaction" in settled) {
      if (isSilent) throw settled.error;
      return redirect(settled.interaction(journey()));
    }

    await countOften(realm.db, realmCounter(realm, "authorizePerUser", session.userId));

    if (decision === "deny" || (decision && pending.shown === consentDigest(request))) {
      await realm.db.transaction((tx) => recordDecision(tx, http, request, session.userId, decision, organization?.id));
      if (decision === "deny") throw new OAuthError("access_denied", "The user denied the request.");
    } else if (decision || (await needsConsent(realm, request, session.userId, organization?.id))) {
      if (isSilent) throw new OAuthError("consent_required", "The user must give consent.");
      return redirect(
        withQuery("/consent", { request: suspend(realm, { ...pending, shown: consentDigest(request) }), ...look() }),
      );
    }
    const code = await issueCode(realm, settled.permit, request, session, pending.pushedAs, http.ip);
    // With `prompt=none`, only a client that needs no consent may switch the active organization, which other apps then get too.
    if (organization && !(isSilent && request.client.consent === "explicit"))
      await activate(realm.db, http, session, organization.id);
    return respond(realm, http, destination, { code });
  } catch (error) {
    return respondWithError(realm, http, destination, toOAuthError(error, http.id).fields, decision !== undefined);
  }
}

function needsNewSignIn(request: AuthorizationRequest, session: Session, requestedAt: number): boolean {
  const signedInAt = signInTimeOf(session);
  const age = Date.now() - signedInAt;
  if (signedInAt > requestedAt && age < FRESH_MS) return false;
  const { prompts, maxAge } = request;
  const isTooOld = maxAge !== undefined && age >= maxAge * 1000;
  return isTooOld || prompts.includes("login") || prompts.includes("select_account") || isSomeoneElse(request, session);
}

const isSomeoneElse = ({ expectedUserId }: AuthorizationRequest, session: Session) =>
  expectedUserId !== undefined && expectedUserId !== session.userId;
