import { and, eq, gt, isNull, lt, or, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { scopes } from "@/db/realm/clients";
import { initialAccessTokens as tokens } from "@/db/realm/dynamic-clients";
import { findRow, insertRow } from "@/db/rows";
import { entityEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { assertAllKnown, byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { randomToken } from "@/lib/platform/keyring";
import { minutesAfter } from "@/lib/platform/time";
import { line, listOf, timestamp } from "@/lib/platform/validation";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { redirectTemplate } from "./redirect-templates";

export type InitialAccessToken = typeof tokens.$inferSelect;

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("initial access token", token);

const view = z.object({
  id: z.string(),
  name: z.string(),
  scopes: z.array(z.string()).nullable(),
  redirectUris: z.array(z.string()).nullable(),
  maxUses: z.int().nullable(),
  uses: z.int(),
  expiresAt: timestamp,
  createdAt: timestamp,
});

const listing = defineListing({
  table: tokens,
  sorts: { name: sql`lower(${tokens.name})`, createdAt: tokens.createdAt, expiresAt: tokens.expiresAt },
  defaultSort: "-createdAt",
  search: [tokens.name],
});

export const listInitialAccessTokens = defineQuery({
  summary: "List the tokens that let software register clients",
  route: "GET /initial-access-tokens",
  permission: "oauth-client:read",
  input: listing.input,
  output: pageOf(view),
  run: listing.read,
});

export const createInitialAccessToken = defineCommand({
  summary: "Make a token that lets software register clients; it is returned this once",
  route: "POST /initial-access-tokens",
  status: 201,
  permission: "oauth-client:write",
  input: z.strictObject({
    name: line(),
    scopes: listOf(line(), 200).default([]).describe("The most that its clients get. Empty for no limit."),
    redirectUris: listOf(redirectTemplate).default([]).describe("Each may end in *. Empty for no limit."),
    maxUses: z.int().min(1).max(1_000_000).nullish(),
    expiresInDays: z.int().min(1).max(3650).default(30),
  }),
  output: view.extend({ token: z.string() }),
  async run({ realm, db, record }, { expiresInDays, ...input }) {
    const known = (await db.select().from(scopes)).map(({ name }) => name);
    assertAllKnown("scopes", input.scopes, (name) => known.includes(name), "scope");
    const token = `iatk_${randomToken()}`;
    const values = {
      ...input,
      scopes: input.scopes.length ? input.scopes : null,
      redirectUris: input.redirectUris.length ? input.redirectUris : null,
      digest: digestOf(realm, token),
      expiresAt: minutesAfter(new Date(), expiresInDays * 1440),
    };
    const row = await insertRow(db, tokens, values);
    await record(entityEvent("initial_access_token.created", row.id, row.name));
    return { ...row, token };
  },
});

export const revokeInitialAccessToken = defineCommand({
  summary: "Revoke an initial access token; the clients that it registered stay",
  route: "DELETE /initial-access-tokens/{id}",
  permission: "oauth-client:write",
  input: byId,
  output: z.void(),
  async run({ db, record }, { id }) {
    const { name } = orNotFound((await db.delete(tokens).where(eq(tokens.id, id)).returning())[0], "token");
    await record(entityEvent("initial_access_token.revoked", id, name));
  },
});

const isUsable = and(gt(tokens.expiresAt, sql`now()`), or(isNull(tokens.maxUses), lt(tokens.uses, tokens.maxUses)));

export async function findInitialAccessToken(realm: Realm, token: string): Promise<InitialAccessToken | undefined> {
  return findRow(realm.db, tokens, and(eq(tokens.digest, digestOf(realm, token)), isUsable));
}

/** False if it has been used up or revoked in the meantime. */
export async function countUse(tx: Database, { id }: InitialAccessToken): Promise<boolean> {
  const { count } = await tx
    .update(tokens)
    .set({ uses: sql`${tokens.uses} + 1` })
    .where(and(eq(tokens.id, id), isUsable));
  return count === 1;
}
