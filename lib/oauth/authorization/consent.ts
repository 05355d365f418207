import { createHash } from "node:crypto";
import { sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { defineLookup } from "@/db/batch";
import type { Database } from "@/db/database";
import { consents } from "@/db/realm/grants";
import { type RowJson, readerOf } from "@/db/statement";
import { byUser, recordEvent } from "@/lib/audit/record";
import { fieldError } from "@/lib/platform/errors";
import type { Peer } from "@/lib/platform/http/message";
import type { Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { isDynamic, isPublic } from "../clients/client";
import { isUnverifiable } from "../clients/redirect-uris";
import { keepCopy } from "../documents/copies";
import type { AuthorizationRequest } from "./request";

export type Decision = "allow" | "deny";

export function decisionIn(form: Params): Decision {
  const decision = form.get("decision");
  if (decision !== "allow" && decision !== "deny") throw fieldError("decision", "Use allow or deny.");
  return decision;
}

/** A digest of what the consent page shows: consent covers only that, and a dynamic client can change while the page is open. */
export const consentDigest = ({ client, target }: AuthorizationRequest) =>
  createHash("sha256")
    .update(JSON.stringify([client.displayName, target.scopes, target.audiences]))
    .digest("base64url");

const findConsent = defineLookup<RowJson | null, [userId: string, clientId: string]>(
  sql`(select c from consents c where user_id = item ->> 0 and client_id = item ->> 1)`,
);
const readConsent = readerOf(consents);

export async function needsConsent(
  realm: Realm,
  request: AuthorizationRequest,
  userId: string,
  organizationId?: string,
): Promise<boolean> {
  const { client, target, prompts, redirectUri } = request;
  if (prompts.includes("consent") || isDynamic(client)) return true;
  if (client.consent === "implicit") return false;
  // RFC 8252 §8.6: earlier consent does not count if any app on the device could be impersonating the client.
  if (isPublic(client) && isUnverifiable(redirectUri)) return true;

  const json = await findConsent(realm.db, [userId, client.id]);
  const given = json && readConsent(json);
  const isCovered =
    given &&
    (!organizationId || given.organizationIds.includes(organizationId)) &&
    target.scopes.every((name) => given.scopes.includes(name)) &&
    target.apis.every(({ audience }) => given.resources.includes(audience));
  return !isCovered;
}

export async function recordDecision(
  tx: Database,
  peer: Peer,
  { client, target }: Pick<AuthorizationRequest, "client" | "target">,
  userId: string,
  decision: Decision,
  organizationId?: string,
): Promise<void> {
  const { scopes } = target;
  const resources = target.apis.map(({ audience }) => audience);
  const merged = (column: PgColumn) =>
    sql`array(select distinct unnest(${column} || excluded.${sql.identifier(column.name)}))`;
  if (decision === "allow") {
    await keepCopy(tx, client);
    await tx
      .insert(consents)
      .values({
        userId,
        clientId: client.id,
        scopes,
        resources,
        organizationIds: organizationId ? [organizationId] : [],
      })
      .onConflictDoUpdate({
        target: [consents.userId, consents.clientId],
        set: {
          scopes: merged(consents.scopes),
          resources: merged(consents.resources),
          organizationIds: sql`array(select distinct unnest(${consents.organizationIds} || excluded.organization_ids))`,
        },
      });
  }
  await recordEvent(tx, byUser(userId, peer), {
    action: decision === "allow" ? "consent.granted" : "consent.denied",
    organizationId,
    userId,
    target: { type: "client", id: client.id },
    metadata: { name: client.clientId, scopes, resources },
  });
}
