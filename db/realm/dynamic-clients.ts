import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";

/** The limits that an initial access token sets for the clients registered with it. Null means no limit. */
export interface RegistrationLimits {
  scopes: string[] | null;
  redirectUris: string[] | null;
}

/** The details of a dynamic client registration. */
export interface Registration {
  ip: string;
  mode: "admin" | "initial_access_token" | "open";
  authMethod: string;
  limits: RegistrationLimits;
  /** The name of the initial access token that was used. */
  tokenName?: string;
  statement?: string;
  /** The issuer of the software statement, if the statement names the client and its redirect URIs. */
  verifiedBy?: string;
  /** The client's self-asserted metadata, by the field names of RFC 7591. No decision depends on it. */
  about: Record<string, string>;
  contacts?: string[];
  /** The scopes that the realm's actions have limited the client to. */
  screenedScopes?: string[];
}

/** The last good copy of a client ID metadata document. Times are in milliseconds. */
export interface DocumentCopy {
  isPinned: boolean;
  /** The document lists both `none` and `private_key_jwt`. */
  keysAreOptional: boolean;
  freshUntil: number;
  /** The response headers that matter for caching. */
  headers: Record<string, string>;
  isWithdrawn?: boolean;
  /** `about`, `contacts` and `screenedScopes` mean the same as in `Registration`. */
  about?: Record<string, string>;
  contacts?: string[];
  screenedScopes?: string[];
}

export const initialAccessTokens = pgTable("initial_access_tokens", {
  id: id(),
  name: text().notNull(),
  digest: text().notNull().unique(),
  scopes: text().array(),
  redirectUris: text().array(),
  maxUses: integer(),
  uses: integer().notNull().default(0),
  expiresAt: moment().notNull(),
  createdAt: createdAt(),
});
