import type { JsonWebKey } from "node:crypto";
import { sql } from "drizzle-orm";
import { jsonb, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, moment, uniqueOn } from "../columns";

export const signingKeys = pgTable(
  "signing_keys",
  {
    /** The `kid`: the key's RFC 7638 thumbprint. */
    id: text().primaryKey(),
    algorithm: text({ enum: ["RS256", "ES256"] }).notNull(),
    publicJwk: jsonb().$type<JsonWebKey>().notNull(),
    /** Erased on retirement: a retired key only verifies. */
    sealedPrivateKey: text(),
    createdAt: createdAt(),
    /** Null for the current signing key. A retired key is published until this time. */
    expiresAt: moment(),
  },
  (t) => [uniqueIndex(uniqueOn("signing_keys", "algorithm")).on(t.algorithm).where(sql`${t.expiresAt} is null`)],
);
