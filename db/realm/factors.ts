import { bigint, boolean, index, integer, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList } from "../columns";
import { owner } from "./principals";

export const passkeys = pgTable(
  "passkeys",
  {
    id: id(),
    userId: owner(),
    name: text().notNull(),
    /** `credentialId`, `userHandle` and `publicKey` are base64url, as WebAuthn sends them. */
    credentialId: text().notNull().unique(),
    userHandle: text().notNull(),
    publicKey: text().notNull(),
    counter: bigint({ mode: "number" }).notNull(),
    transports: textList(),
    isSynced: boolean().notNull(),
    /** The RP ID is fixed for the life of the passkey: browsers offer the passkey under no other. */
    rpId: text().notNull(),
    /** The host on which the passkey was registered. */
    host: text().notNull(),
    createdAt: createdAt(),
    lastUsedAt: moment(),
  },
  (t) => [index().on(t.userId)],
);

/** An authenticator app (TOTP). */
export const authenticators = pgTable("authenticators", {
  userId: owner().primaryKey(),
  sealedSecret: text().notNull(),
  /** Only an imported authenticator differs from the default algorithm, digits and period. */
  algorithm: text({ enum: ["SHA1", "SHA256", "SHA512"] })
    .notNull()
    .default("SHA1"),
  digits: integer().notNull().default(6),
  period: integer().notNull().default(30),
  /** The time step of the last accepted code. Only a code of a later step is accepted. */
  lastStep: bigint({ mode: "number" }).notNull(),
  createdAt: createdAt(),
});

export const recoveryCodes = pgTable("recovery_codes", { id: id(), userId: owner(), digest: text().notNull() }, (t) => [
  index().on(t.userId),
]);

/** A trusted browser, which may skip the second factor after a password. */
export const trustedDevices = pgTable(
  "trusted_devices",
  {
    id: id(),
    userId: owner(),
    tokenDigest: text().notNull().unique(),
    userAgent: text(),
    createdAt: createdAt(),
    lastUsedAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (t) => [index().on(t.userId)],
);
