import { pgTable, text } from "drizzle-orm/pg-core";

/** The secret behind all of the realm's digests and encrypted values, itself encrypted under the deployment's secret. */
export const realmSecrets = pgTable("realm_secrets", {
  keyId: text().primaryKey(),
  sealed: text().notNull(),
});
