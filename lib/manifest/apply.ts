import { eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { realms } from "@/db/master/realms";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { allScriptWarnings } from "@/lib/directory/scripts/warnings";
import { allIssuerWarnings } from "@/lib/federation/issuer";
import type { Caller } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { fieldErrors } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import { runtime } from "@/lib/platform/runtime";
import { parse } from "@/lib/platform/validation";
import { findRealm } from "@/lib/provisioning/control-plane/realm";
import { withRegistryLock } from "@/lib/provisioning/realm-entry";
import { RolledBack } from "@/lib/provisioning/rolled-back";
import { type RealmRequest, recordRealmUpdate, saveRealm } from "@/lib/provisioning/save-realm";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug, type RealmEntry, serverUrlOf } from "@/lib/realms/registry";
import { announceChange } from "@/lib/realms/resolve";
import { type Invitee, isInvited, issueAdminInvite, withdrawAdminInvites } from "@/lib/signin/admin-invites";
import { applyContents } from "./contents";
import { changeOf, type ExactChange } from "./diff";
import { ManifestErrors } from "./errors";
import { planIdOf, planOutdated, planSchema } from "./plan";
import { withVariables } from "./read";
import { manifestSchema, realmSection } from "./schema";

export const appliedSchema = planSchema.extend({
  inviteUrl: z.string().optional().describe("If an admin was invited, or a new realm has none."),
});

type Applied = z.output<typeof appliedSchema>;

/** The registry fields that a realm's own admins may change. The other fields affect other realms too. */
const OWN_FIELDS = ["displayName", "description"];

export interface ApplyOptions {
  /** Also delete what a section that is given does not list. */
  prune?: boolean;
  /** Apply everything, report the changes, and roll back. */
  dryRun?: boolean;
  /** Refuse unless the changes are exactly those of this plan. */
  planId?: string;
  variables?: Record<string, string | undefined>;
  /** Runs before a change to more than the realm's own fields, and may refuse it. */
  checkRegistryChange?(fields: string[]): void;
}

/** Makes the realm match the manifest, in one transaction. What the manifest does not mention stays as it is. */
export async function applyManifest(caller: Caller, input: unknown, options: ApplyOptions = {}): Promise<Applied> {
  const errors = new ManifestErrors();
  const { manifest, missing } = withVariables(input, options.variables);
  if (missing.length) errors.add(fieldErrors(missing));
  const request = checkedRealm(manifest, errors);

  const fill: Fill = async (work, isNew, realmChanges) => {
    const changes = [
      ...realmChanges,
      ...(await applyContents(work, asRecord(manifest), options.prune ?? false, errors)),
    ];
    const { initialAdmin } = request;
    const inviteUrl = await errors.capture(work, "realm.initialAdmin", () => inviteIfNeeded(work, isNew, initialAdmin));
    errors.throwAny();
    if (inviteUrl && initialAdmin) changes.push(...changeOf("invitation", initialAdmin.email, undefined, {}));
    const warnings = "groups" in asRecord(manifest) ? await allScriptWarnings(work.db) : [];
    if ("loginProviders" in asRecord(manifest)) warnings.push(...(await allIssuerWarnings(work.db)));
    const planId = planIdOf(input, changes);
    const plan = planSchema.parse({ slug: request.slug, issuer: work.realm.origin, isNew, changes, warnings, planId });
    if (options.dryRun) throw new RolledBack(plan);
    // The changes are compared once they are made and before the commit, so nothing can come in between.
    if (options.planId && options.planId !== planId) throw planOutdated(plan);
    return { ...plan, inviteUrl };
  };

  let isRealmRefused = false;
  function onRefusal(error: unknown): never {
    isRealmRefused = true;
    return errors.abort(error, "realm");
  }
  try {
    return await inRealm(caller, request, options, fill, onRefusal);
  } catch (error) {
    if (error instanceof RolledBack) return error.result as Applied;
    // To report the other errors too, try the contents without the refused realm fields. The apply still fails.
    if (isRealmRefused) {
      await inRealm(caller, { slug: request.slug }, options, fill, () => {
        throw error;
      });
    }
    throw error;
  }
}

type Fill = (work: Work, isNew: boolean, realmChanges: ExactChange[]) => Promise<Applied>;

async function inRealm(
  caller: Caller,
  request: RealmRequest,
  options: ApplyOptions,
  fill: Fill,
  onRefusal: (error: unknown) => never,
): Promise<Applied> {
  const { slug } = request;
  const entry = await entryForSlug(slug);
  const current = await realmSectionOf(runtime().master, slug);
  const changed = changedFields(entry, current, request);
  const shared = changed.filter((field) => !OWN_FIELDS.includes(field));

  // Most manifests affect no other realm, so they skip the registry lock and keep nobody waiting.
  if (entry && current && !entry.deletedAt && !shared.length) {
    const own = {
      displayName: request.displayName ?? entry.displayName,
      description: request.description === undefined ? entry.description : request.description,
    };
    return transact(await openRealm(entry), caller, async (work) => {
      await recordRealmUpdate(work, changed, own);
      if (changed.length || request.initialAdmin)
        updateEntryAfterCommit(work, { ...own, initialAdmin: request.initialAdmin });
      return fill(work, false, changeOf("realm", slug, current, { ...current, ...own }));
    });
  }
  options.checkRegistryChange?.(shared);
  return withRegistryLock(async (masterTx) => {
    const before = await realmSectionOf(masterTx, slug);
    const fillSaved = async (work: Work, isNew: boolean) => {
      const after = await realmSectionOf(masterTx, slug);
      return fill(
        work,
        isNew,
        changeOf("realm", slug, before, { ...after, serverUrl: shared.includes("serverUrl") ? "(given)" : undefined }),
      );
    };
    return saveRealm(masterTx, caller, request, fillSaved, onRefusal);
  });
}

/** Records the schema errors. The rest of the manifest is still tried, unless there is no realm to try it in. */
function checkedRealm(manifest: unknown, errors: ManifestErrors): RealmRequest {
  try {
    return parse(manifestSchema, manifest).realm;
  } catch (error) {
    const { realm } = asRecord(manifest);
    const request = realmSection.safeParse(realm).data ?? realmSection.safeParse({ slug: asRecord(realm).slug }).data;
    if (!request) return errors.abort(error, "");
    errors.add(error);
    return request;
  }
}

export async function realmSectionOf(master: Database, slug: string) {
  const realm = await findRealm(master, slug);
  if (!realm) return undefined;
  const { displayName, description, domains, primaryDomain, isActive } = realm;
  return { slug, displayName, description, domains, primaryDomain, isActive };
}

function changedFields(
  entry: RealmEntry | undefined,
  section: object | undefined,
  { initialAdmin: _, ...wanted }: RealmRequest,
): string[] {
  const before: Record<string, unknown> = { ...section, serverUrl: entry && serverUrlOf(entry) };
  const comparable = (value: unknown) => JSON.stringify(Array.isArray(value) ? value.toSorted() : (value ?? null));
  return Object.entries(wanted).flatMap(([field, value]) =>
    value === undefined || comparable(value) === comparable(before[field]) ? [] : field,
  );
}

async function inviteIfNeeded(
  work: Work,
  isNew: boolean,
  initialAdmin: Invitee | undefined,
): Promise<string | undefined> {
  const hasAdmin = await hasRealmAdmin(work.db);
  if (isNew) return initialAdmin || !hasAdmin ? issueAdminInvite(work, initialAdmin) : undefined;
  if (!initialAdmin || hasAdmin || (await isInvited(work.db, initialAdmin))) return undefined;
  // The address may have been corrected, and the link sent to the wrong address must not stay valid.
  await withdrawAdminInvites(work.db);
  return issueAdminInvite(work, initialAdmin);
}

function updateEntryAfterCommit({ realm, afterCommit }: Work, fields: Partial<RealmEntry>): void {
  afterCommit(async () => {
    await runtime().master.update(realms).set(fields).where(eq(realms.id, realm.id));
    await announceChange();
  });
}
