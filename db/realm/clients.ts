import { bigint, boolean, date, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList, uniqueOn } from "../columns";
import { apps } from "./access";
import type { DocumentCopy, Registration } from "./dynamic-clients";
import { serviceAccounts } from "./principals";

export const clients = pgTable("clients", {
  id: id(),
  clientId: text().notNull().unique(uniqueOn("clients", "clientId")),
  displayName: text().notNull(),
  /** Any origin but `admin` is a dynamic client. For a client ID metadata document, the row is its last valid copy. */
  origin: text({ enum: ["admin", "registration", "document"] })
    .notNull()
    .default("admin"),
  /** A client with neither a secret nor keys is public. */
  secretDigest: text(),
  jwks: jsonb().$type<{ keys: ({ kty: "RSA" | "EC" | "OKP" } & Record<string, string | undefined>)[] }>(),
  jwksUri: text(),
  grantTypes: textList(),
  redirectUris: textList(),
  postLogoutRedirectUris: textList(),
  backchannelLogoutUri: text(),
  scopes: textList(),
  /** Set for a dynamic client that may request any scope open to dynamic clients. `scopes` is then only its default. */
  takesAnyScope: boolean().notNull().default(false),
  /** Scopes that are granted even when they are not requested. */
  defaultScopes: textList(),
  allowsHttp: boolean().notNull().default(false),
  apps: textList(),
  serviceAccountId: text().references(() => serviceAccounts.id),
  consent: text({ enum: ["explicit", "implicit"] }).notNull(),
  organizationMode: text({ enum: ["automatic", "required", "on_request", "never"] })
    .notNull()
    .default("automatic"),
  requirePkce: boolean().notNull(),
  requirePar: boolean().notNull().default(false),
  requireDpop: boolean().notNull().default(false),
  accessTokenFormat: text({ enum: ["jwt", "opaque"] }).notNull(),
  accessTokenSeconds: integer().notNull(),
  refreshGraceSeconds: integer().notNull(),
  isActive: boolean().notNull(),
  registration: jsonb().$type<Registration>(),
  registrationTokenDigest: text(),
  /** The client has registered itself, and awaits an admin's approval. */
  isPending: boolean().notNull().default(false),
  document: jsonb().$type<DocumentCopy>(),
  /** When a dynamic client last got a token. */
  lastUsedAt: moment(),
  createdAt: createdAt(),
});

export const machineTokenCounts = pgTable(
  "machine_token_counts",
  {
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: "cascade" }),
    day: date().notNull(),
    count: bigint({ mode: "number" }).notNull(),
  },
  (t) => [primaryKey({ columns: [t.clientId, t.day] })],
);

export const scopes = pgTable("scopes", {
  id: id(),
  /** Immutable, so clients and grants refer to a scope by it. */
  name: text().notNull().unique(uniqueOn("scopes", "name")),
  description: text(),
  app: text().references(() => apps.slug),
  /** API audiences. */
  resources: textList(),
  allowDynamicClients: boolean().notNull().default(false),
  /** Its last API was deleted, and nobody has edited it since. */
  isOrphaned: boolean().notNull().default(false),
  isSystem: boolean().notNull().default(false),
  createdAt: createdAt(),
});

export const apis = pgTable("apis", {
  id: id(),
  /** Immutable, and the spelling used in `aud`. */
  audience: text().notNull(),
  /** The audience as a normalised URI, for comparing. */
  audienceKey: text().notNull().unique(uniqueOn("apis", "audience")),
  displayName: text().notNull(),
  app: text().references(() => apps.slug),
  /** Null means the app's whole catalog. */
  permissions: text().array(),
  signingAlgorithm: text({ enum: ["RS256", "ES256"] })
    .notNull()
    .default("RS256"),
  needsRole: boolean().notNull().default(false),
  tokenType: text({ enum: ["at+jwt", "JWT"] })
    .notNull()
    .default("at+jwt"),
  allowDynamicClients: boolean().notNull().default(false),
  createdAt: createdAt(),
});
