import type { Peer } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { clientOfDocument, type FetchPurpose } from "../documents/resolve";
import { acceptsDocuments, isDocumentId } from "../documents/url";
import { type Client, findClient } from "./client";

/** Like `findClient`, but a client that is named by its metadata document has that fetched if need be. */
export async function resolveClient(
  realm: Realm,
  peer: Peer,
  clientId: string,
  purpose: FetchPurpose,
): Promise<Client | undefined> {
  const known = await findClient(realm, clientId);
  if (!isDocumentId(clientId) || (known && known.origin !== "document") || !acceptsDocuments(realm)) return known;
  return clientOfDocument(realm, peer, clientId, purpose);
}
