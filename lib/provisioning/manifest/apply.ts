import { z } from "zod";
import type { Database } from "@/db/database";
import { hasRealmAdmin, keepAnAdmin } from "@/lib/access/last-admin";
import type { Caller } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { runtime } from "@/lib/platform/runtime";
import { parse } from "@/lib/platform/validation";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug } from "@/lib/realms/registry";
import { loadSettings } from "@/lib/realms/settings";
import { type Invitee, isInvited, issueAdminInvite } from "@/lib/signin/admin-invites";
import { presentRealms } from "../control-plane/realm";
import { withRegistryLock } from "../realm-entry";
import { type RealmRequest, saveRealm } from "../save-realm";
import { updateSettings } from "../settings";
import { applySection, pruneSection } from "./apply-section";
import { type Change, changeOf, changeSchema } from "./diff";
import { Mistakes } from "./mistakes";
import { manifestSchema, realmSection } from "./schema";
import { SECTIONS } from "./sections";
import { snapshotOf } from "./snapshot";

export const appliedSchema = z.object({
  slug: z.string(),
  issuer: z.string(),
  isNew: z.boolean(),
  changes: z.array(changeSchema),
  inviteUrl: z.string().optional().describe("If an admin was invited, or a new realm has none."),
});

type Applied = z.output<typeof appliedSchema>;

export interface ApplyOptions {
  /** Also delete what a section that is given does not list. */
  prune?: boolean;
  /** Do it all, report it, and roll it back. */
  dryRun?: boolean;
  /** May refuse the changes to the realm's entry, which are named by field. */
  checkRealmChange?(fields: string[]): void;
}

/** Carries a dry run's result out of the transactions that it rolls back. */
class DryRun extends Error {
  constructor(readonly result: Applied) {
    super("dry run");
  }
}

/** Makes the realm match the manifest, in one transaction. What the manifest does not mention stays as it is. */
export async function applyManifest(caller: Caller, input: unknown, options: ApplyOptions = {}): Promise<Applied> {
  const mistakes = new Mistakes();
  const request = checkedRealm(input, mistakes);
  const { slug, initialAdmin } = request;

  async function fill(work: Work, isNew: boolean, realmChanges: Change[]): Promise<Applied> {
    const changes = [...realmChanges, ...(await applyContents(work, Object(input), options, mistakes))];
    const invites = await needsInvite(work, isNew, initialAdmin);
    const inviteUrl = invites
      ? await mistakes.during(work, "realm.initialAdmin", () => issueAdminInvite(work, initialAdmin))
      : undefined;
    mistakes.throwAny();
    if (invites && initialAdmin) changes.push(...changeOf("invitation", initialAdmin.email, undefined, {}));
    const result = { slug, issuer: work.realm.issuer, isNew, changes };
    if (options.dryRun) throw new DryRun(result);
    return { ...result, inviteUrl };
  }

  try {
    // Most manifests leave the registry as it is, and need not keep other realms waiting for it.
    const entry = await entryForSlug(slug);
    if (entry && !entry.deletedAt && !changedFields(await realmSectionOf(runtime().master, slug), request).length) {
      return await transact(await openRealm(entry), caller, (work) => fill(work, false, []));
    }
    return await withRegistryLock(async (masterTx) => {
      const before = await realmSectionOf(masterTx, slug);
      options.checkRealmChange?.(changedFields(before, request));
      const fillSaved = async (work: Work, isNew: boolean) =>
        fill(work, isNew, changeOf("realm", slug, before, await realmSectionOf(masterTx, slug)));
      return saveRealm(masterTx, caller, request, fillSaved, (error) => mistakes.giveUp(error, "realm"));
    });
  } catch (error) {
    if (error instanceof DryRun) return error.result;
    throw error;
  }
}

/** Notes whatever the schema refuses. The rest is still tried out, unless there is no realm to try it in. */
function checkedRealm(input: unknown, mistakes: Mistakes): RealmRequest {
  try {
    return parse(manifestSchema, input).realm;
  } catch (error) {
    const request = realmSection.safeParse(Object(input).realm).data;
    if (!request) throw error;
    mistakes.note(error);
    return request;
  }
}

export async function realmSectionOf(master: Database, slug: string) {
  const entry = await entryForSlug(slug, master);
  const [realm] = await presentRealms(master, entry ? [entry] : []);
  if (!realm) return undefined;
  const { displayName, description, domains, primaryDomain, isActive } = realm;
  return { slug, displayName, description: description ?? undefined, domains, primaryDomain, isActive };
}

function changedFields(
  before: Record<string, unknown> | undefined,
  { initialAdmin: _, ...wanted }: RealmRequest,
): string[] {
  const comparable = (value: unknown) => JSON.stringify(Array.isArray(value) ? value.toSorted() : (value ?? null));
  return Object.entries(wanted).flatMap(([field, value]) =>
    value === undefined || comparable(value) === comparable(before?.[field]) ? [] : field,
  );
}

async function applyContents(
  work: Work,
  manifest: Record<string, unknown>,
  { prune }: ApplyOptions,
  mistakes: Mistakes,
): Promise<Change[]> {
  const { db } = work;
  await keepAnAdmin(work);
  const settingsBefore = await loadSettings(db);
  const settings = updateSettings.input.safeParse(manifest.settings).data;
  if (settings) await mistakes.during(work, "settings", () => updateSettings.within(work, settings));

  const parts = [];
  for (const section of SECTIONS) {
    const entries = manifest[section.name];
    if (Array.isArray(entries))
      parts.push({ section, entries, before: await snapshotOf(db, section), wanted: new Set<string>() });
  }
  for (const part of parts) part.wanted = await applySection(work, part.section, part.entries, mistakes);
  // An entry that failed would look like one that is no longer wanted.
  for (const { section, before, wanted } of prune && mistakes.isEmpty ? parts.toReversed() : []) {
    await pruneSection(
      work,
      section,
      [...before.values()].filter(({ id }) => !wanted.has(id)),
      mistakes,
    );
  }
  for (const [rule, check] of mistakes.isEmpty ? work.finalChecks : []) await mistakes.during(work, `(${rule})`, check);

  const changes = changeOf("settings", work.realm.slug, settingsBefore, await loadSettings(db));
  for (const { section, before } of mistakes.isEmpty ? parts : []) {
    const after = await snapshotOf(db, section);
    for (const [id, { [section.key]: key }] of new Map([...before, ...after])) {
      const [old, now] = [before.get(id), after.get(id)];
      changes.push(
        ...changeOf(section.name, String(key), old, now && !old ? { ...now, [section.key]: undefined } : now),
      );
    }
  }
  return changes;
}

async function needsInvite({ db }: Work, isNew: boolean, initialAdmin: Invitee | undefined): Promise<boolean> {
  if (isNew) return initialAdmin !== undefined || !(await hasRealmAdmin(db));
  return initialAdmin !== undefined && !(await hasRealmAdmin(db)) && !(await isInvited(db, initialAdmin));
}
