import { createHash } from "node:crypto";
import { eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { clients } from "@/db/realm/clients";
import { grants } from "@/db/realm/grants";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { changesTo } from "@/lib/operations/rules";
import { revokeGrants } from "@/lib/sessions/end";
import type { Client, ClientRow } from "../clients/client";
import { FIXED_COLUMNS } from "../dynamic/metadata";
import type { Described } from "./document";

const CREDENTIALS = ["jwks", "jwksUri", "keysAreOptional"];

/** The client for a metadata document that no user has consented to yet, and that is therefore not stored. */
export function unstoredClient(url: string, described: Described): Client {
  return {
    ...FIXED_COLUMNS,
    ...described,
    id: createHash("sha256").update(url).digest("hex").slice(0, 32),
    clientId: url,
    origin: "document",
    ...{ secretDigest: null, serviceAccountId: null, machineId: undefined, backchannelLogoutUri: null },
    ...{ registration: null, registrationTokenDigest: null, isPending: false, lastUsedAt: null },
    ...{ postLogoutRedirectUris: [], apps: [], createdAt: new Date() },
  };
}

/** Stores the client at its first consent, so that grants can refer to it and every node can detect changes to the document. */
export async function keepCopy(tx: Database, { machineId: _, ...client }: Client): Promise<void> {
  if (client.origin === "document") await tx.insert(clients).values(client).onConflictDoNothing();
}

export function describedBy(row: ClientRow): Described | undefined {
  const { document } = row;
  if (!document || document.isWithdrawn) return undefined;
  return {
    displayName: row.displayName,
    redirectUris: row.redirectUris,
    grantTypes: row.grantTypes,
    scopes: row.scopes,
    takesAnyScope: row.takesAnyScope,
    jwks: row.jwks,
    jwksUri: row.jwksUri,
    requirePar: row.requirePar,
    requireDpop: row.requireDpop,
    document,
  };
}

async function lockCopy(tx: Database, id: string) {
  const [row] = await tx.select().from(clients).where(eq(clients.id, id)).for("no key update");
  return row;
}

/** The holder of new keys may not be the party that users consented to, so a change of keys revokes the grants. */
export function replaceCopy(db: Database, id: string, described: Described): Promise<void> {
  const comparable = ({ document, ...columns }: Described | ClientRow) => ({
    ...columns,
    keysAreOptional: document?.keysAreOptional,
  });
  return db.transaction(async (tx) => {
    const row = await lockCopy(tx, id);
    if (!row) return;
    await tx.update(clients).set(described).where(eq(clients.id, id));
    const fields = Object.keys(changesTo(comparable(row), comparable(described)) ?? {});
    if (!fields.length) return;
    const hasNewKeys = fields.some((field) => CREDENTIALS.includes(field));
    await recordEvent(tx, SYSTEM, {
      action: "cimd.document_changed",
      target: { type: "client", id },
      metadata: {
        name: row.clientId,
        fields,
        grantsEnded: hasNewKeys ? await revokeGrants(tx, eq(grants.clientId, id)) : 0,
      },
    });
  });
}

/** For a host that now serves an invalid document: the copy is no longer fresh, and is not used during an outage either. */
export async function expireCopy(db: Database, id: string): Promise<void> {
  await db
    .update(clients)
    .set({ document: sql`${clients.document} || '{"freshUntil":0}'` })
    .where(eq(clients.id, id));
}

export function withdrawCopy(db: Database, id: string): Promise<void> {
  return db.transaction(async (tx) => {
    const row = await lockCopy(tx, id);
    if (!row?.document || row.document.isWithdrawn) return;
    await tx
      .update(clients)
      .set({ document: { ...row.document, isWithdrawn: true } })
      .where(eq(clients.id, id));
    await recordEvent(tx, SYSTEM, {
      action: "cimd.document_withdrawn",
      target: { type: "client", id },
      metadata: { name: row.clientId, grantsEnded: await revokeGrants(tx, eq(grants.clientId, id)) },
    });
  });
}
