import { randomBytes } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { onlyRow } from "@/db/database";
import { externalIdentities } from "@/db/realm/credentials";
import { loginProviders, upstreamRequests } from "@/db/realm/federation";
import { members } from "@/db/realm/organizations";
import { insertRow, updateRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { powerfulIds } from "@/lib/access/power/privileges";
import { changedFields } from "@/lib/audit/record";
import { assertMayConnect } from "@/lib/directory/organizations/connections";
import { slugsOfMember } from "@/lib/directory/organizations/membership";
import { organizationNamed } from "@/lib/directory/organizations/organization";
import { keepSsoPossible } from "@/lib/directory/organizations/policy";
import { OWNER } from "@/lib/directory/organizations/rank";
import { feedScriptsOfAll, forgetIdentitiesAt } from "@/lib/directory/users/identities";
import { defineCommand } from "@/lib/operations/operation";
import { assertUnchanged, assertUnused, byId, changesTo, chosenId, confirmableById } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, fieldError } from "@/lib/platform/errors";
import { endSignInsThrough } from "@/lib/sessions/end-many";
import { assertComplete, columnsOf, PRESETS, providerFields } from "./fields";
import { spellingsOf } from "./issuer";
import { aboutProvider, type Provider, requireProvider, UPSTREAM_SECRET } from "./provider";
import { presentProviders, providerView } from "./read";

const MAX_OF_ONE_OWNER = 20;

const TRUST_FIELDS = ["issuer", "clientId", "signInUrl", "certificates", "metadataUrl", "mapping"];

const WRITES = { permission: "login-provider:write" as const, inPortal: ["sso:manage" as const] };

/** Scripts and logs identify a provider by its slug, so an organization chooses only the last eight hex digits. */
export const drawnSlug = ({ slug }: { slug: string }, digits = randomBytes(4).toString("hex")) =>
  `${slug.slice(0, 50)}-${digits}`;

export const createLoginProvider = defineCommand({
  ...WRITES,
  summary: "Set up a login provider",
  route: "POST /login-providers",
  status: 201,
  input: providerFields.partial().extend({ id: chosenId, kind: providerFields.shape.kind }),
  output: providerView,
  async run(work, { id, ...input }) {
    const { realm, db, caller, record } = work;
    await lockAccess(db);
    const organization = await organizationNamed(work, input.organization);
    const organizationId = organization?.id ?? null;
    const feedsGroups = input.feedsGroups ?? !organization;
    assertMayConnect(caller, { organizationId, feedsGroups });
    const isDrawn =
      !input.slug || (organization && input.slug === drawnSlug(organization, input.slug.match(/[\da-f]{8}$/)?.[0]));
    if (caller.portal && (id || !isDrawn)) throw fieldError(id ? "id" : "slug", "This is chosen for you.");
    if (
      (await db.$count(loginProviders, sql`${loginProviders.organizationId} is not distinct from ${organizationId}`)) >=
      MAX_OF_ONE_OWNER
    )
      throw new AppError(
        "invalid_input",
        `A realm and each organization have at most ${MAX_OF_ONE_OWNER} login providers.`,
      );

    const { kind, secret } = input;
    const columns = columnsOf(kind, input);
    const values = {
      ...PRESETS[kind],
      slug: organization ? drawnSlug(organization) : kind,
      createsUsers: organization !== undefined,
      ...columns,
      ...{ id, kind, organizationId, feedsGroups, issuer: columns.issuer || PRESETS[kind].issuer },
      sealedSecret: secret ? realm.keyring.seal(UPSTREAM_SECRET, secret) : null,
    };
    const provider = await insertRow(db, loginProviders, values);
    assertComplete(provider);
    await record({
      action: "login_provider.created",
      ...aboutProvider(provider),
      metadata: { name: provider.slug, kind },
    });
    return onlyRow(await presentProviders(work, [provider]));
  },
});

export const updateLoginProvider = defineCommand({
  ...WRITES,
  summary: "Change a login provider; turning it off ends the sessions and tokens that came through it",
  route: "PATCH /login-providers/{id}",
  table: loginProviders,
  input: providerFields.partial().extend(byId.shape),
  output: providerView,
  async run(work, { id, ...patch }) {
    const { realm, db, caller, record } = work;
    await lockAccess(db);
    const provider = onlyRow(await presentProviders(work, [await requireProvider(work, id)]));
    assertUnchanged("slug", provider.slug, patch.slug);
    assertUnchanged("kind", provider.kind, patch.kind);
    assertUnchanged("organization", provider.organization ?? "", patch.organization === null ? "" : patch.organization);
    const stored = realm.keyring.open(UPSTREAM_SECRET, provider.sealedSecret ?? "") ?? null;
    const changes = changesTo(
      { ...provider, secret: stored },
      { ...columnsOf(provider.kind, patch), secret: patch.secret },
    );
    if (!changes) return provider;

    const { secret, ...columns } = changes;
    assertMayConnect(caller, provider, columns);
    const isNewIssuer = columns.issuer !== undefined && !spellingsOf(provider.issuer).includes(columns.issuer);
    // Require the secret again, so that someone who may change the issuer cannot have it sent to their own server.
    if (isNewIssuer && columns.issuer && stored && patch.secret === undefined)
      throw fieldError("secret", "Enter it again when the issuer changes.");
    if (Object.keys(changes).some((field) => TRUST_FIELDS.includes(field))) {
      await assertNoOwnerLinked(work, provider);
      // RFC 9700 §4.4.2: drop pending requests, so that a response from the old issuer is never sent to the new one.
      await db.delete(upstreamRequests).where(eq(upstreamRequests.providerId, id));
    }
    if (provider.organizationId) await keepSsoPossible(work, provider.organizationId);
    const sealedSecret = secret && realm.keyring.seal(UPSTREAM_SECRET, secret);
    const anew = (isNewIssuer || columns.clientId !== undefined) && {
      registration: null,
      refusesDocument: false,
    };
    const updated = await updateRow(db, loginProviders, id, { ...columns, sealedSecret, ...anew });
    assertComplete(updated);
    await record({
      action: "login_provider.updated",
      ...aboutProvider(provider),
      metadata: { name: provider.slug, ...changedFields(Object.keys(changes), changes) },
    });
    if (columns.isActive === false) await endSignInsThrough(work, [id]);
    if (columns.feedsGroups !== undefined) {
      const linked = await db
        .select({ userId: externalIdentities.userId })
        .from(externalIdentities)
        .where(eq(externalIdentities.provider, provider.slug));
      const userIds = linked.map(({ userId }) => userId);
      const before = (await powerfulIds(db, userIds)).length;
      await feedScriptsOfAll(work, userIds);
      // The organization controls these claims, so they must not grant a console role. A sign-in with them would be refused too.
      if (provider.organizationId && (await powerfulIds(db, userIds)).length > before)
        throw fieldError(
          "feedsGroups",
          "Claims that this provider has sent would give its users a role in the console.",
          "escalation",
        );
    }
    return onlyRow(await presentProviders(work, [updated]));
  },
});

export const deleteLoginProvider = defineCommand({
  ...WRITES,
  summary: "Delete a login provider with the sessions and tokens that came through it; its users keep their accounts",
  route: "DELETE /login-providers/{id}",
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db, caller, record } = work;
    await lockAccess(db);
    const provider = await requireProvider(work, id);
    assertMayConnect(caller, provider, {});
    if (provider.organizationId) await keepSsoPossible(work, provider.organizationId);
    const linked = await db.$count(externalIdentities, eq(externalIdentities.provider, provider.slug));
    assertUnused(linked ? [linked === 1 ? "1 linked user" : `${linked} linked users`] : [], confirm);
    await forgetIdentitiesAt(work, provider);
    await endSignInsThrough(work, [id]);
    await db.delete(loginProviders).where(eq(loginProviders.id, id));
    await record({ action: "login_provider.deleted", ...aboutProvider(provider), metadata: { name: provider.slug } });
  },
});

/** Stops an organization's admin from redirecting the provider to sign in as an owner. Portal links, from realm admins, are exempt. */
async function assertNoOwnerLinked({ db, caller: { portal, actor } }: Work, { slug }: Provider): Promise<void> {
  if (!portal || portal.isOwner || actor.type !== "user") return;
  const isLinked = sql`${members.userId} in (select user_id from external_identities where provider = ${slug})`;
  if (
    await db.$count(
      members,
      and(eq(members.organizationId, portal.organizationId), isLinked, sql`${OWNER} = any(${slugsOfMember})`),
    )
  )
    throw new AppError(
      "escalation",
      "An owner signs in through this provider, so only an owner can change whom it trusts.",
    );
}
