import type { DocumentCopy } from "@/db/realm/dynamic-clients";
import {
  columnsFrom,
  contacts,
  invalidMetadata,
  type Metadata,
  type MetadataColumns,
  readMetadata,
} from "../dynamic/metadata";
import { isOAuthError } from "../errors";

/** A client as its document describes it. */
export type Described = MetadataColumns & { document: DocumentCopy };

/**
 * Why a metadata document yields no client. `policy` and `invalid` are permanent, `withdrawn` means that the host reports the
 * document as gone, and `unreachable` may be temporary.
 */
export class DocumentError extends Error {
  override readonly name = "DocumentError";

  constructor(
    readonly kind: "policy" | "invalid" | "withdrawn" | "unreachable",
    message: string,
  ) {
    super(message);
  }
}

export const isDocumentError = (error: unknown): error is DocumentError =>
  error instanceof Error && error.name === "DocumentError";

/** Hides network details: only the console's preview may reveal whether a name resolves, and to what kind of address. */
export const publicMessageOf = ({ kind, message }: DocumentError) =>
  kind === "unreachable"
    ? "The client's metadata document cannot be fetched."
    : `The client's metadata document is refused. ${message}`;

/** Runs a check that documents share with registrations, and turns its `OAuthError` into a `DocumentError`. */
export function asDocumentRule<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw isOAuthError(error) ? new DocumentError("invalid", error.message) : error;
  }
}

/** draft-ietf-oauth-client-id-metadata-document §4. */
export function readDocument(url: string, json: unknown, copy: Omit<DocumentCopy, "keysAreOptional">): Described {
  return asDocumentRule(() => {
    if (!json || typeof json !== "object" || Array.isArray(json))
      throw invalidMetadata("", "The document is not a JSON object.");
    const fields: Record<string, unknown> = { ...json };
    if (fields.client_id !== url) throw invalidMetadata("client_id", "This must be the document's URL, to the letter.");
    for (const name of ["client_secret", "client_secret_expires_at"])
      if ((fields[name] ?? "") !== "") throw invalidMetadata(name, "A public document cannot hold a secret.");

    // Nothing depends on the contacts, so a mistake in them does not stop every sign-in of a published client.
    const metadata = readMetadata({ ...fields, contacts: contacts.safeParse(fields.contacts).data });
    const methods = authMethodsOf(metadata);
    const columns = columnsFrom(
      metadata,
      metadata.client_name ?? new URL(url).host,
      methods.includes("private_key_jwt"),
    );
    return {
      ...columns,
      document: { ...copy, keysAreOptional: methods.length > 1, about: metadata.about, contacts: metadata.contacts },
    };
  });
}

/** The authentication method that the document names. If it only lists methods, the client may use any that we support. */
function authMethodsOf({ token_endpoint_auth_method: named, token_endpoint_auth_methods_supported: listed }: Metadata) {
  const methods = ["none", "private_key_jwt"].filter((method) =>
    (named ? [named] : (listed ?? ["none"])).includes(method),
  );
  if (!methods.length) throw invalidMetadata("token_endpoint_auth_method", "Use none or private_key_jwt.");
  return methods;
}
