import { networkOf } from "@/lib/platform/addresses";
import { json } from "@/lib/platform/http/message";
import { formOf, Params } from "@/lib/platform/http/params";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import { destinationOf } from "../authorization/destination";
import { storePushed } from "../authorization/pushed";
import { checkRequest } from "../authorization/request";
import { authenticateCall } from "../clients/authenticate";
import { isOpenToAll } from "../clients/client";
import { isConfirmed } from "../confirmation";
import { invalidProof } from "../dpop";
import { OAuthError } from "../errors";
import { protocolEndpoint } from "../protocol-endpoint";

/** RFC 9126. The request is checked now, so that the client hears of a mistake before the user does. */
export const pushRequest = protocolEndpoint({ methods: ["POST"], cors: true }, async (realm, request) => {
  const form = formOf(request);
  const { client, confirmation } = await authenticateCall(realm, request, form);
  if (form.get("request_uri")) throw new OAuthError("invalid_request", "request_uri: This cannot be pushed.");
  if (confirmation && !isConfirmed(form.get("dpop_jkt"), confirmation))
    throw invalidProof("Its key is not that of dpop_jkt.");

  const fields = new URLSearchParams(form.encoded);
  fields.set("client_id", client.clientId);
  if (confirmation) fields.set("dpop_jkt", confirmation.jkt);
  const params = new Params(fields.toString());
  await checkRequest(realm, destinationOf(realm, client, params, request.issuer));
  // Confidential clients that an admin created are not limited: their server pushes for all users from one address.
  if (isOpenToAll(client)) await countAttempt(realm.db, realmCounter(realm, "storedRequest", networkOf(request.ip)));
  return json(await storePushed(realm, params), 201);
});
