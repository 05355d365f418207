import { isDeepStrictEqual } from "node:util";
import { eq } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import { clients } from "@/db/realm/clients";
import { findRow } from "@/db/rows";
import { networkOf } from "@/lib/platform/addresses";
import type { Peer } from "@/lib/platform/http/message";
import { processWide } from "@/lib/platform/process-wide";
import { countAttempt, isRateLimited } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmWithDb } from "@/lib/realms/realm";
import type { Client, ClientRow } from "../clients/client";
import { assertDcrPolicy } from "../dynamic/metadata";
import { describedBy, expireCopy, replaceCopy, unstoredClient, withdrawCopy } from "./copies";
import { asDocumentRule, type Described, DocumentError, isDocumentError, readDocument } from "./document";
import { download } from "./download";
import { pinnedDocument, policyProblem } from "./url";

/** A new grant needs a fresh document, an existing one can ride out an outage, and a preview always fetches. */
export type FetchPurpose = "new grant" | "existing grant" | "preview";

const OUTAGE_MS = 24 * 3_600_000;

const memory = processWide("client documents", () => ({
  /** Documents without a stored copy. The cache is bounded, because anyone can choose the URLs. */
  documents: new LRUCache<string, Described>({
    max: 1000,
    maxSize: 8 * 2 ** 20,
    sizeCalculation: (described, key) => JSON.stringify(described).length + key.length,
  }),
  underWay: new Map<string, Promise<Described>>(),
}));

/** The client that a URL stands for. Throws a `DocumentError` that says why there is none. */
export async function clientOfDocument(
  realm: RealmWithDb,
  peer: Peer | undefined,
  url: string,
  purpose: FetchPurpose,
): Promise<Client> {
  const problem = policyProblem(realm, url);
  if (problem) throw new DocumentError("policy", problem);
  const row = await findRow(realm.db, clients, eq(clients.clientId, url));
  if (row && !row.isActive) throw new DocumentError("policy", "An admin has disabled this client.");
  if (row && row.origin !== "document") throw new DocumentError("policy", "An admin has made a client with this id.");

  const described = (await pinned(realm, url, row)) ?? (await current(realm, peer, url, row, purpose));
  asDocumentRule(() => assertDcrPolicy(realm.settings.dcr, described, described.document.isPinned));
  return row ? { ...row, ...described, machineId: undefined } : unstoredClient(url, described);
}

async function pinned(realm: RealmWithDb, url: string, row: ClientRow | undefined): Promise<Described | undefined> {
  const json = pinnedDocument(realm, url);
  if (!json) return undefined;
  const described = readDocument(url, json, { isPinned: true, freshUntil: 0, headers: {} });
  if (row && !isDeepStrictEqual(describedBy(row), described)) await replaceCopy(realm.db, row.id, described);
  return described;
}

async function current(
  realm: RealmWithDb,
  peer: Peer | undefined,
  url: string,
  row: ClientRow | undefined,
  purpose: FetchPurpose,
) {
  const key = `${realm.id} ${realm.settings.cimd.maxKilobytes} ${url}`;
  if (row) memory.documents.delete(key);
  const known = purpose === "preview" ? undefined : row ? describedBy(row) : memory.documents.get(key);
  if (known && known.document.freshUntil > Date.now()) return known;

  async function renew(): Promise<Described> {
    const described = await download(realm, url, known).catch(async (error) => {
      memory.documents.delete(key);
      if (row && isDocumentError(error) && error.kind === "withdrawn") await withdrawCopy(realm.db, row.id);
      if (row && isDocumentError(error) && error.kind === "invalid") await expireCopy(realm.db, row.id);
      throw error;
    });
    if (row) await replaceCopy(realm.db, row.id, described);
    else memory.documents.set(key, described);
    return described;
  }

  try {
    // Apply the rate limit before the fetch is shared, so that one caller's limit never refuses another caller.
    if (peer && !memory.underWay.has(key))
      await countAttempt(realm.db, realmCounter(realm, "documentFetch", networkOf(peer.ip)));
    const meanwhile = purpose === "preview" ? undefined : memory.documents.get(key);
    return meanwhile && meanwhile !== known ? meanwhile : await once(key, renew);
  } catch (error) {
    const mayPass = isDocumentError(error) ? error.kind === "unreachable" : isRateLimited(error);
    const isRecent = known !== undefined && Date.now() - known.document.freshUntil < OUTAGE_MS;
    if (mayPass && row && isRecent && purpose === "existing grant") return known;
    throw error;
  }
}

/** Parallel requests share one fetch. */
function once(key: string, renew: () => Promise<Described>): Promise<Described> {
  const running = memory.underWay.get(key) ?? renew().finally(() => memory.underWay.delete(key));
  memory.underWay.set(key, running);
  return running;
}
