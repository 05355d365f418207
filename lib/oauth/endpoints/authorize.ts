import { MAX_TOKEN_LENGTH, queryOrFormOf } from "@/lib/platform/http/params";
import { pageEndpoint } from "@/lib/realms/page-endpoint";
import { sessionOf } from "@/lib/sessions/session";
import { advance } from "../authorization/flow";
import { type Pending, resume } from "../authorization/pending";
import { isPushed, loadPushed } from "../authorization/pushed";

export const authorize = pageEndpoint(["GET", "POST"], async (realm, request) => {
  const params = queryOrFormOf(request);
  const ticket = params.get("resume", MAX_TOKEN_LENGTH);
  const pending: Pending = ticket
    ? resume(realm, ticket)
    : isPushed(params)
      ? { ...(await loadPushed(realm, params)), issuer: request.issuer }
      : { params, issuer: request.issuer, requestedAt: Date.now() };
  const session = await sessionOf(realm, request);
  const picked = pending.isPicking && params.get("org", 63);
  return advance(
    realm,
    request,
    picked && session ? { ...pending, chosen: { slug: picked, userId: session.userId }, shown: undefined } : pending,
    session,
  );
});
