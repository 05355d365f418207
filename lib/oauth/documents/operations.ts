import { z } from "zod";
import { defineProcedure } from "@/lib/operations/operation";
import { fieldError } from "@/lib/platform/errors";
import { line } from "@/lib/platform/validation";
import type { Settings } from "@/lib/realms/settings/schema";
import { hasKeys, isPublic } from "../clients/client";
import { isUnverifiable } from "../clients/redirect-uris";
import { isDocumentError, readDocument } from "./document";
import { clientOfDocument } from "./resolve";
import { acceptsDocuments, urlProblem } from "./url";

const strings = z.array(z.string());

export const previewClientDocument = defineProcedure({
  summary: "Fetch a client ID metadata document now, and say why it is accepted or refused",
  route: "POST /client-documents/preview",
  // Needs write permission, because a preview makes the server fetch a URL and renews the copy in use.
  permission: "oauth-client:write",
  input: z.strictObject({ url: line(2000) }),
  output: z.object({
    isAccepted: z.boolean(),
    reason: z.string(),
    client: z
      .object({
        displayName: z.string(),
        redirectUris: strings,
        grantTypes: strings,
        scopes: strings.describe("Empty for whatever the realm allows dynamic clients."),
        authMethods: strings,
        freshUntil: z.string().nullable().describe("Null for a pinned document."),
      })
      .optional(),
  }),
  async run({ realm, db, caller }, { url }) {
    try {
      const client = await clientOfDocument({ ...realm, db }, caller.peer, url, "preview");
      const { isPinned, freshUntil = 0 } = client.document ?? {};
      const found = isPinned
        ? "The pinned document keeps every rule"
        : "The document was fetched, and keeps every rule";
      const isAccepted = acceptsDocuments(realm);
      const caution = client.redirectUris.every(isUnverifiable)
        ? " It returns only to the user's device, where any program can use its name."
        : "";
      return {
        isAccepted,
        reason: isAccepted ? `${found}.${caution}` : `${found}, but metadata documents are turned off in this realm.`,
        client: {
          ...client,
          authMethods: [...(isPublic(client) ? ["none"] : []), ...(hasKeys(client) ? ["private_key_jwt"] : [])],
          freshUntil: isPinned ? null : new Date(freshUntil).toISOString(),
        },
      };
    } catch (error) {
      if (isDocumentError(error)) return { isAccepted: false, reason: error.message };
      throw error;
    }
  },
});

/** A pinned document must pass the same rules as a fetched one. */
export function assertPinnable(documents: Settings["cimd"]["pinnedDocuments"]): void {
  for (const [index, json] of documents.entries()) {
    const field = `cimd.pinnedDocuments[${index}]`;
    const problem = urlProblem(json.client_id);
    if (problem) throw fieldError(field, `client_id: ${problem}`);
    try {
      readDocument(json.client_id, json, { isPinned: true, freshUntil: 0, headers: {} });
    } catch (error) {
      throw isDocumentError(error) ? fieldError(field, error.message) : error;
    }
  }
}
