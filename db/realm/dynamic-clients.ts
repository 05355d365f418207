import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";

/** What an initial access token lets its clients have. Null is no limit. */
export interface RegistrationLimits {
  scopes: string[] | null;
  redirectUris: string[] | null;
}

/** How a client came to register itself. */
export interface Registration {
  ip: string;
  mode: "admin" | "initial_access_token" | "open";
  authMethod: string;
  limits: RegistrationLimits;
  /** The name of its initial access token. */
  tokenName?: string;
  statement?: string;
  /** The issuer of that software statement, if it names the client and its redirect URIs. */
  verifiedBy?: string;
  /** What it says about itself, by the names of RFC 7591. Nothing is decided by it. */
  about: Record<string, string>;
  contacts?: string[];
  /** The scopes that the realm's actions have limited it to. */
  screenedScopes?: string[];
}

/** The last good copy of a client ID metadata document. Times are in milliseconds. */
export interface DocumentCopy {
  isPinned: boolean;
  /** It lists both `none` and `private_key_jwt`. */
  keysAreOptional: boolean;
  freshUntil: number;
  /** The answer's headers that matter for caching. */
  headers: Record<string, string>;
  isWithdrawn?: boolean;
  /** These three are as those of a registration. */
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
