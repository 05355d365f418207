import { json } from "@/lib/platform/http/message";
import { formOf } from "@/lib/platform/http/params";
import { authenticateClient } from "../clients/authenticate";
import { assertGrantType, type GrantType } from "../clients/client";
import { OAuthError } from "../errors";
import { redeemCode } from "../grants/authorization-code";
import { issueMachineToken } from "../grants/client-credentials";
import { redeemMagicLink, redeemMailCode, redeemPasskey, redeemSecondStep } from "../grants/native";
import { refresh } from "../grants/refresh-token";
import { protocolEndpoint } from "../protocol-endpoint";
import { grantTypesOf } from "./discovery";

const GRANTS = {
  authorization_code: redeemCode,
  refresh_token: refresh,
  client_credentials: issueMachineToken,
  "urn:gjallar:otp": redeemMailCode,
  "urn:gjallar:magic": redeemMagicLink,
  "urn:gjallar:passkey": redeemPasskey,
  "urn:gjallar:mfa": redeemSecondStep,
};
const KNOWN = Object.keys(GRANTS) as GrantType[];

export const token = protocolEndpoint({ methods: ["POST"], cors: true }, async (realm, request) => {
  const form = formOf(request);
  const client = await authenticateClient(realm, request, form);
  const requested = form.require("grant_type");
  const grantType = KNOWN.find((known) => known === requested);
  if (!grantType) throw new OAuthError("unsupported_grant_type", `Use one of: ${grantTypesOf(realm).join(", ")}.`);
  assertGrantType(client, grantType);
  return json(await GRANTS[grantType](realm, { client, peer: request }, form), 200, { pragma: "no-cache" });
});
