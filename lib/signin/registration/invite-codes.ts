import { and, eq, gt, isNotNull, isNull, lte, or, sql } from "drizzle-orm";
import { z } from "zod";
import { inviteCodes } from "@/db/realm/requests";
import { findRow } from "@/db/rows";
import { appCatalog } from "@/lib/access/catalog";
import { assertMayAssignGroups, defaultGroupsAt } from "@/lib/access/default-groups";
import { creatorOf, unlessLapsed } from "@/lib/access/power/creators";
import { entityEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { plainCode, readableCode } from "@/lib/platform/readable-code";
import { clearable, emailAddress, foldCase, slug, timestamp } from "@/lib/platform/validation";
import { originFor } from "@/lib/realms/apps";
import type { AppProfile, Realm, RealmFacts } from "@/lib/realms/realm";

const digestOf = (realm: RealmFacts, code: string) => realm.keyring.digest("invite code", plainCode(code));

const STATES = {
  open: and(isNull(inviteCodes.usedAt), gt(inviteCodes.expiresAt, sql`now()`)),
  used: isNotNull(inviteCodes.usedAt),
  expired: and(isNull(inviteCodes.usedAt), lte(inviteCodes.expiresAt, sql`now()`)),
};

/** The app of an invite code. Typed into the realm's own form, a code starts a sign-up under that app's rules. */
export async function appOfInviteCode(realm: Realm, code: string | undefined): Promise<AppProfile | undefined> {
  if (!code) return undefined;
  const found = await findRow(realm.db, inviteCodes, and(eq(inviteCodes.digest, digestOf(realm, code)), STATES.open));
  return realm.apps.get(found?.app ?? "");
}

/** Finds an invite code without consuming it. The code is consumed only once the email address is verified. */
export async function findInviteCode(
  realm: Realm,
  code: string | undefined,
  app: string | undefined,
  emailKey: string,
) {
  const isForAddress = or(isNull(inviteCodes.boundEmail), eq(inviteCodes.boundEmail, emailKey));
  const found = await findRow(
    realm.db,
    inviteCodes,
    and(eq(inviteCodes.digest, digestOf(realm, code ?? "")), STATES.open, isForAddress, eq(inviteCodes.app, app ?? "")),
  );
  return unlessLapsed(realm.db, found);
}

export async function spendInviteCode({ db, record }: Work, id: string | null): Promise<boolean> {
  const isIt = and(eq(inviteCodes.id, id ?? ""), STATES.open);
  if (!(await unlessLapsed(db, await findRow(db, inviteCodes, isIt)))) return false;
  const [spent] = await db.update(inviteCodes).set({ usedAt: new Date() }).where(isIt).returning();
  if (spent) await record(entityEvent("invite_code.redeemed", spent.id, spent.app));
  return spent !== undefined;
}

export const mintInviteCodes = defineCommand({
  summary: "Make invite codes for an app, and return them this once",
  route: "POST /invite-codes",
  status: 201,
  permission: "invite-code:write",
  input: z.strictObject({
    app: slug,
    count: z.int().min(1).max(1000).nullish().describe("1, if absent."),
    boundEmail: clearable(emailAddress).optional().describe("The only address that can use them."),
    expiresInDays: z.int().min(1).max(365).nullish().describe("14, if absent."),
  }),
  output: z.object({
    codes: z.array(z.string()),
    expiresAt: timestamp,
    registerUrl: z.string().describe("Append a code to get a link that has it filled in."),
  }),
  async run(work, { app, count, boundEmail, expiresInDays }) {
    const { realm, db, record } = work;
    await appCatalog(db, app);
    const groupIds = await assertMayAssignGroups(work, await defaultGroupsAt(db, app), "app");
    const creator = await creatorOf(work, ["invite-code:write"], groupIds);
    const codes = Array.from({ length: count ?? 1 }, () => readableCode(5));
    const expiresAt = new Date(Date.now() + (expiresInDays ?? 14) * 86_400_000);
    await db.insert(inviteCodes).values(
      codes.map((code) => ({
        app,
        digest: digestOf(realm, code),
        hint: code.slice(0, 4),
        boundEmail: boundEmail && foldCase(boundEmail),
        creator,
        expiresAt,
      })),
    );
    await record({
      action: "invite_code.minted",
      metadata: { name: app, count: codes.length, isBound: Boolean(boundEmail) },
    });
    return { codes, expiresAt, registerUrl: `${originFor(realm, realm.apps.get(app))}/register?app=${app}&invite=` };
  },
});

const listing = defineListing({
  table: inviteCodes,
  sorts: { createdAt: inviteCodes.createdAt, expiresAt: inviteCodes.expiresAt },
  defaultSort: "-createdAt",
  search: [inviteCodes.hint, inviteCodes.boundEmail, inviteCodes.app],
});

const state = z.enum(["open", "used", "expired"]);

export const listInviteCodes = defineQuery({
  summary: "List invite codes",
  route: "GET /invite-codes",
  permission: "invite-code:read",
  input: listing.input.extend({ app: slug.optional(), state: state.optional() }),
  output: pageOf(
    z.object({
      id: z.string(),
      app: z.string(),
      hint: z.string().describe("Its first four characters."),
      state,
      boundEmail: z.string().nullable(),
      createdAt: timestamp,
      expiresAt: timestamp,
      usedAt: timestamp.nullable(),
    }),
  ),
  async run(reading, { app, state, ...input }) {
    const page = await listing.read(
      reading,
      input,
      and(app ? eq(inviteCodes.app, app) : undefined, state && STATES[state]),
    );
    const stateOf = ({ usedAt, expiresAt }: (typeof page.items)[number]) =>
      usedAt ? "used" : expiresAt > new Date() ? "open" : "expired";
    return { ...page, items: page.items.map((code) => ({ ...code, state: stateOf(code) }) as const) };
  },
});

export const revokeInviteCode = defineCommand({
  summary: "Revoke an invite code",
  route: "DELETE /invite-codes/{id}",
  permission: "invite-code:write",
  input: byId,
  output: z.void(),
  async run({ db, record }, { id }) {
    const [deleted] = await db.delete(inviteCodes).where(eq(inviteCodes.id, id)).returning();
    const { app } = orNotFound(deleted, "invite code");
    await record(entityEvent("invite_code.revoked", id, app));
  },
});
