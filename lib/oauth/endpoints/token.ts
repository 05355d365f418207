import { json } from "@/lib/platform/http/message";
import { formOf } from "@/lib/platform/http/params";
import { authenticateCall } from "../clients/authenticate";
import { assertGrantType, DEVICE_GRANT_TYPE, EXCHANGE_GRANT_TYPE, type GrantType, isDynamic } from "../clients/client";
import { invalidProof, nonceHeader } from "../dpop";
import { noteUse } from "../dynamic/use";
import { OAuthError } from "../errors";
import { redeemCode } from "../grants/authorization-code";
import { issueMachineToken } from "../grants/client-credentials";
import { redeemDeviceCode } from "../grants/device-code";
import { redeemMagicLink, redeemMailCode, redeemPasskey, redeemSecondStep } from "../grants/native";
import { refresh } from "../grants/refresh-token";
import { exchangeToken } from "../grants/token-exchange";
import { protocolEndpoint } from "../protocol-endpoint";
import { grantTypesOf } from "./discovery";

const GRANTS = {
  authorization_code: redeemCode,
  refresh_token: refresh,
  client_credentials: issueMachineToken,
  [DEVICE_GRANT_TYPE]: redeemDeviceCode,
  [EXCHANGE_GRANT_TYPE]: exchangeToken,
  "urn:gjallar:otp": redeemMailCode,
  "urn:gjallar:magic": redeemMagicLink,
  "urn:gjallar:passkey": redeemPasskey,
  "urn:gjallar:mfa": redeemSecondStep,
};
const KNOWN = Object.keys(GRANTS) as GrantType[];

export const token = protocolEndpoint({ methods: ["POST"], cors: true }, async (realm, request) => {
  const form = formOf(request);
  const call = await authenticateCall(realm, request, form);
  const { client, confirmation } = call;
  const requested = form.require("grant_type");
  const grantType = KNOWN.find((known) => known === requested);
  if (!grantType) throw new OAuthError("unsupported_grant_type", `Use one of: ${grantTypesOf(realm).join(", ")}.`);
  assertGrantType(client, grantType);
  if (client.requireDpop && !confirmation) throw invalidProof("This client must send a proof.");
  const reply = await GRANTS[grantType](realm, call, form);
  if (isDynamic(client)) await noteUse(realm, call);
  return json(reply, 200, confirmation ? { pragma: "no-cache", ...nonceHeader(realm) } : { pragma: "no-cache" });
});
