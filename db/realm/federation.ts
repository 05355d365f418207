import { boolean, index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList, uniqueOn } from "../columns";
import { organizationId } from "./organizations";

/** The names of the claims that fill a user's fields. */
export type Mapping = Partial<
  Record<"subject" | "email" | "userName" | "firstName" | "lastName" | "department" | "organizationalUnit", string>
>;

/** Gjallar's own client registration at an upstream provider for which no admin has entered credentials. */
export interface OwnRegistration {
  way: "document" | "registration";
  redirectUri: string;
  clientId: string;
  sealedSecret?: string;
  authMethod: string;
  /** In seconds since 1970. */
  expiresAt?: number;
}

export const loginProviders = pgTable(
  "login_providers",
  {
    id: id(),
    /** Immutable: the slug is part of the URLs registered at the upstream, and identities refer to the provider by it. */
    slug: text().notNull().unique(uniqueOn("login_providers", "slug")),
    name: text().notNull(),
    organizationId: organizationId(),
    kind: text({ enum: ["oidc", "google", "entra", "github", "saml"] }).notNull(),
    /** For SAML, the entity ID. */
    issuer: text().notNull(),
    clientId: text(),
    sealedSecret: text(),
    scopes: textList(),
    registration: jsonb().$type<OwnRegistration>(),
    /** The upstream has rejected our client ID metadata document, so it is not presented again. */
    refusesDocument: boolean().notNull().default(false),
    signInUrl: text(),
    /** PEM certificates. A signature by any of them is accepted, which allows a key rollover. */
    certificates: textList(),
    metadataUrl: text(),
    domains: textList(),
    mapping: jsonb().$type<Mapping>().notNull().default({}),
    showsButton: boolean().notNull().default(true),
    createsUsers: boolean().notNull(),
    linksByEmail: boolean().notNull().default(false),
    feedsGroups: boolean().notNull(),
    isActive: boolean().notNull().default(true),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.organizationId)],
);

/** An authentication request that an upstream has yet to answer. The state is the `state` or `RelayState` parameter. */
export const upstreamRequests = pgTable("upstream_trips", {
  stateDigest: text().primaryKey(),
  providerId: text()
    .notNull()
    .references(() => loginProviders.id, { onDelete: "cascade" }),
  sealedRequest: text("sealed_errand").notNull(),
  answeredAt: moment(),
  /** `receiptDigest` and `sealedAnswer` are set once the upstream's response has been validated. */
  receiptDigest: text(),
  sealedAnswer: text(),
  expiresAt: moment().notNull(),
});
