import { bigint, boolean, date, integer, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id, textList, uniqueOn } from "../columns";
import { apps } from "./access";
import { serviceAccounts } from "./principals";

export const clients = pgTable("clients", {
  id: id(),
  clientId: text().notNull().unique(uniqueOn("clients", "clientId")),
  displayName: text().notNull(),
  /** A client without one is public. */
  secretDigest: text(),
  grantTypes: textList(),
  redirectUris: textList(),
  postLogoutRedirectUris: textList(),
  scopes: textList(),
  apps: textList(),
  serviceAccountId: text().references(() => serviceAccounts.id),
  consent: text({ enum: ["explicit", "implicit"] }).notNull(),
  requirePkce: boolean().notNull(),
  accessTokenFormat: text({ enum: ["jwt", "opaque"] }).notNull(),
  accessTokenSeconds: integer().notNull(),
  refreshGraceSeconds: integer().notNull(),
  isActive: boolean().notNull(),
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
  tokenType: text({ enum: ["at+jwt", "JWT"] })
    .notNull()
    .default("at+jwt"),
  createdAt: createdAt(),
});
