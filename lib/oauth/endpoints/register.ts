import { randomBytes } from "node:crypto";
import { clients } from "@/db/realm/clients";
import { insertRow } from "@/db/rows";
import { byVisitor, recordEvent } from "@/lib/audit/record";
import { json, type PlainRequest, type Reply } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { line } from "@/lib/platform/validation";
import { appAtHost, settingsFor } from "@/lib/realms/apps";
import type { AppProfile, Realm } from "@/lib/realms/realm";
import { REGISTERED_PREFIX, secretDigest } from "../clients/client";
import { FIXED_COLUMNS } from "../dynamic/metadata";
import { isOAuthError, OAuthError } from "../errors";
import { protocolEndpoint } from "../protocol-endpoint";
import { countUse } from "../registration/access-tokens";
import { admit, type Registrant, unusableToken } from "../registration/admission";
import { countRegistration, countRequest } from "../registration/limits";
import {
  checkRegistration,
  fieldsIn,
  REGISTRATION_TOKEN,
  registrationReply,
  wantsSecret,
} from "../registration/request";

/** RFC 7591. On an app's subdomain the app's settings apply, and the client reaches that app's APIs alone. */
export const register = protocolEndpoint({ methods: ["POST"], cors: true }, async (realm, request) => {
  const app = appAtHost(realm, request.host);
  const { mode } = settingsFor(realm, app).dcr;
  if (mode === "disabled") throw new OAuthError("registration_not_allowed", "Clients cannot register themselves here.");
  await countRequest(realm, request);
  try {
    return await registerClient(realm, request, app, await admit(realm, request, mode));
  } catch (error) {
    if (isOAuthError(error)) {
      const metadata = { error: error.code, reason: error.message, clientName: nameIn(request) };
      await recordEvent(realm.db, byVisitor(request), { action: "dcr.rejected", metadata });
    }
    throw error;
  }
});

function nameIn(request: PlainRequest): string | undefined {
  try {
    return line(80).parse(fieldsIn(request).client_name);
  } catch {
    return undefined;
  }
}

async function registerClient(
  realm: Realm,
  request: PlainRequest,
  app: AppProfile | undefined,
  { mode, actor, token }: Registrant,
): Promise<Reply> {
  const policy = settingsFor(realm, app).dcr;
  const fields = fieldsIn(request);
  const limits = { scopes: token?.scopes ?? null, redirectUris: token?.redirectUris ?? null };
  const columns = await checkRegistration(realm, policy, fields, {
    mode,
    limits,
    ip: request.ip,
    tokenName: token?.name,
  });
  if (mode !== "admin") await countRegistration(realm, request, app, mode === "open");

  const secret = wantsSecret(columns.registration) ? randomToken() : undefined;
  const accessToken = randomToken();
  const client = await realm.db.transaction(async (tx) => {
    if (token && !(await countUse(tx, token))) throw unusableToken(request);
    const values = {
      ...FIXED_COLUMNS,
      ...columns,
      origin: "registration" as const,
      clientId: REGISTERED_PREFIX + randomBytes(16).toString("hex"),
      secretDigest: secret && secretDigest(realm, secret),
      registrationTokenDigest: realm.keyring.digest(REGISTRATION_TOKEN, accessToken),
      apps: app ? [app.slug] : [],
      isPending: policy.requireApproval && mode !== "admin",
    };
    const row = await insertRow(tx, clients, values);
    await recordEvent(
      tx,
      { actor, peer: request },
      {
        action: "dcr.registered",
        target: { type: "client", id: row.id },
        metadata: { name: row.clientId, clientName: row.displayName, mode, token: token?.name },
      },
    );
    return row;
  });
  const once = {
    client_secret: secret,
    registration_access_token: accessToken,
  };
  return json(registrationReply(realm, client, once), 201, { pragma: "no-cache" });
}
