import { and, eq } from "drizzle-orm";
import { clients } from "@/db/realm/clients";
import { grants } from "@/db/realm/grants";
import { findRow } from "@/db/rows";
import { entityEvent, recordEvent } from "@/lib/audit/record";
import { changesTo } from "@/lib/operations/rules";
import { bearerTokenOf, empty, json, type PlainRequest } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { settingsFor } from "@/lib/realms/apps";
import type { Realm } from "@/lib/realms/realm";
import { revokeGrants } from "@/lib/sessions/end";
import { secretDigest } from "../clients/client";
import { invalidMetadata } from "../dynamic/metadata";
import { OAuthError } from "../errors";
import { protocolEndpoint } from "../protocol-endpoint";
import { countRequest } from "../registration/limits";
import {
  checkRegistration,
  fieldsIn,
  REGISTRATION_TOKEN,
  registrationReply,
  wantsSecret,
} from "../registration/request";
import { challenge } from "../tokens/presented-token";

type Own = Awaited<ReturnType<typeof ownClient>>;

/** RFC 7592, at `/connect/register/{client_id}`. */
export const manageRegistration = protocolEndpoint(
  { methods: ["GET", "PUT", "DELETE"], cors: true },
  async (realm, request) => {
    await countRequest(realm, request);
    const client = await ownClient(realm, request);
    if (request.method === "DELETE") return remove(realm, request, client).then(() => empty(204));
    const { updated = client, ...once } = request.method === "PUT" ? await update(realm, request, client) : {};
    const registration_access_token = bearerTokenOf(request) ?? "";
    return json(registrationReply(realm, updated, { ...once, registration_access_token }), 200, { pragma: "no-cache" });
  },
);

const notYours = (request: PlainRequest) =>
  challenge(request, new OAuthError("invalid_token", "Send this client's registration access token."));

async function ownClient(realm: Realm, request: PlainRequest) {
  const digest = realm.keyring.digest(REGISTRATION_TOKEN, bearerTokenOf(request) ?? "");
  const client = await findRow(
    realm.db,
    clients,
    and(eq(clients.clientId, request.path.split("/")[3] ?? ""), eq(clients.registrationTokenDigest, digest)),
  );
  if (!client?.registration) throw notYours(request);
  if (!client.isActive) throw new OAuthError("registration_not_allowed", "An admin has disabled this client.");
  return { ...client, registration: client.registration };
}

const causeOf = ({ id }: Own, peer: PlainRequest) => ({ actor: { type: "client", id }, peer }) as const;

function remove(realm: Realm, request: PlainRequest, client: Own): Promise<void> {
  return realm.db.transaction(async (tx) => {
    if (!(await tx.delete(clients).where(eq(clients.id, client.id))).count) return;
    await recordEvent(tx, causeOf(client, request), entityEvent("client.deleted", client.id, client.clientId));
  });
}

/** The request replaces the whole registration, under the limits that the first one had. */
async function update(realm: Realm, request: PlainRequest, client: Own) {
  const policy = settingsFor(realm, realm.apps.get(client.apps[0] ?? "")).dcr;
  if (policy.mode === "disabled") throw new OAuthError("registration_not_allowed", "Registration is turned off here.");
  const given = fieldsIn(request);
  if (given.client_id !== client.clientId) throw invalidMetadata("client_id", "Send the client's own id.");
  const echoed = given.client_secret;
  if (echoed && (typeof echoed !== "string" || secretDigest(realm, echoed) !== client.secretDigest))
    throw invalidMetadata("client_secret", "A client cannot choose its secret.");
  const { registration, ...columns } = await checkRegistration(realm, policy, given, client.registration, {
    client_id: client.clientId,
    ip: request.ip,
  });

  const secret = wantsSecret(registration) && !client.secretDigest ? randomToken() : undefined;
  const digest = wantsSecret(registration) ? secret && secretDigest(realm, secret) : null;
  const changes = changesTo(client, { ...columns, secretDigest: digest }) ?? {};
  const fields = Object.keys(changes).map((column) => column.replace(/Digest$/, ""));
  // An admin's approval covers the client as it was then, so a change needs approval again.
  const isPending = client.isPending || (policy.requireApproval && registration.mode !== "admin" && fields.length > 0);

  const updated = await realm.db.transaction(async (tx) => {
    const [row] = await tx
      .update(clients)
      .set({ ...columns, secretDigest: digest, registration, isPending })
      .where(eq(clients.id, client.id))
      .returning();
    if (!row) throw notYours(request);
    // The client's credential protected its refresh tokens. Once the client is public, anyone who holds one could use it.
    if (registration.authMethod === "none" && client.registration.authMethod !== "none")
      await revokeGrants(tx, eq(grants.clientId, client.id));
    await recordEvent(tx, causeOf(client, request), {
      action: "client.updated",
      target: { type: "client", id: client.id },
      metadata: { name: client.clientId, fields },
    });
    return row;
  });
  return { updated, client_secret: secret };
}
