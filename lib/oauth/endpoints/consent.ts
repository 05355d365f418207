import { redirect } from "@/lib/platform/http/message";
import { MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { hasFormProof, sessionOf } from "@/lib/sessions/session";
import { noErrorLink, postEndpoint } from "@/lib/signin/post";
import { decisionIn } from "../authorization/consent";
import { advance } from "../authorization/flow";
import { resume, resumePath } from "../authorization/pending";

export const submitConsent = postEndpoint(async ({ realm, request, form }) => {
  const ticket = form.require("request", MAX_TOKEN_LENGTH);
  const pending = resume(realm, ticket);
  const decision = decisionIn(form);

  // Another user may have signed in since the page was shown. That user is then asked for consent anew.
  const session = await sessionOf(realm, request);
  if (!session || !hasFormProof(realm, session, form.get("proof"))) return redirect(resumePath(ticket));
  return advance(realm, request, pending, session, decision);
}, noErrorLink);
