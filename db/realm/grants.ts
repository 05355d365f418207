import { boolean, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList } from "../columns";
import { clients } from "./clients";
import { owner } from "./principals";
import { byProvider, type Upstream } from "./sessions";

const userAndClient = () => ({
  userId: owner(),
  clientId: text()
    .notNull()
    .references(() => clients.id, { onDelete: "cascade" }),
});

/** One approved authorization request. Its code and all its tokens are valid only as long as the grant is. */
export const grants = pgTable(
  "grants",
  {
    id: id(),
    ...userAndClient(),
    /** No foreign key: an offline grant outlives its session. */
    sessionId: text().notNull(),
    /** The ids of sessions that were merged into this one. The client may still know the session by one of them. */
    formerSessionIds: textList(),
    /** Null for the realm's own issuer. */
    issuer: text(),
    isOffline: boolean().notNull(),
    scopes: textList(),
    /** The resource indicators that were requested, and the audiences that they or the scopes resolved to. */
    resources: textList(),
    audiences: textList(),
    authTime: moment().notNull(),
    amr: textList(),
    upstream: jsonb().$type<Upstream>(),
    /** The active organization, and the user's IP then. No foreign key: a deleted organization must not leave a plain grant. */
    organizationId: text(),
    ip: text(),
    /** The thumbprint of the key that a public client's refresh tokens are bound to. */
    boundKey: text("dpop_key"),
    /** A native grant has lifetimes of its own. */
    accessTokenSeconds: integer(),
    endsAt: moment(),
    createdAt: createdAt(),
    lastActiveAt: createdAt(),
    revokedAt: moment(),
  },
  (t) => [index().on(t.userId), index().on(t.sessionId), index().on(t.clientId), byProvider("grants", t.upstream)],
);

const grantId = () => text().references(() => grants.id, { onDelete: "cascade" });

/** Spent codes and refresh tokens stay as long as their grant does, so that a replay is recognised. */
export const authorizationCodes = pgTable(
  "authorization_codes",
  {
    digest: text().primaryKey(),
    grantId: grantId().notNull(),
    redirectUri: text().notNull(),
    codeChallenge: text(),
    nonce: text(),
    boundKey: text("dpop_key"),
    expiresAt: moment().notNull(),
    spentAt: moment(),
  },
  (t) => [index().on(t.grantId)],
);

export const refreshTokens = pgTable(
  "refresh_tokens",
  {
    digest: text().primaryKey(),
    grantId: grantId().notNull(),
    expiresAt: moment().notNull(),
    spentAt: moment(),
  },
  (t) => [index().on(t.grantId)],
);

export const opaqueTokens = pgTable("opaque_tokens", {
  digest: text().primaryKey(),
  claims: jsonb().notNull(),
  expiresAt: moment().notNull(),
});

/** Access tokens of either format that were revoked before their time. */
export const revokedTokens = pgTable("revoked_tokens", {
  jti: text().primaryKey(),
  expiresAt: moment().notNull(),
});

export const consents = pgTable(
  "consents",
  {
    ...userAndClient(),
    scopes: textList(),
    resources: textList(),
    organizationIds: textList(),
    createdAt: createdAt(),
  },
  (t) => [primaryKey({ columns: [t.userId, t.clientId] }), index().on(t.clientId)],
);
