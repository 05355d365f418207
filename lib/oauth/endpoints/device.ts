import { networkOf } from "@/lib/platform/addresses";
import { json, withQuery } from "@/lib/platform/http/message";
import { formOf } from "@/lib/platform/http/params";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import { authenticateClient } from "../clients/authenticate";
import { checkDeviceRequest, DEVICE_SECONDS, POLL_SECONDS, storeDeviceRequest } from "../device/request";
import { protocolEndpoint } from "../protocol-endpoint";

/** RFC 8628 §3.1. */
export const authorizeDevice = protocolEndpoint({ methods: ["POST"], cors: true }, async (realm, request) => {
  const form = formOf(request);
  const client = await authenticateClient(realm, request, form);
  await checkDeviceRequest(realm, client, form);
  await countAttempt(realm.db, realmCounter(realm, "storedRequest", networkOf(request.ip)));
  const { deviceCode, userCode } = await storeDeviceRequest(realm, client, form, request.issuer);
  const page = `${realm.origin}/device`;
  return json({
    device_code: deviceCode,
    user_code: userCode,
    verification_uri: page,
    verification_uri_complete: withQuery(page, { user_code: userCode }),
    expires_in: DEVICE_SECONDS,
    interval: POLL_SECONDS,
  });
});
