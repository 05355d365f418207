import { lockAccess } from "@/lib/access/lock";
import type { Work } from "@/lib/operations/work";
import { updateSettings } from "@/lib/provisioning/settings";
import { loadSettings } from "@/lib/realms/settings/load";
import { applySection, pruneSection } from "./apply-section";
import { changeOf, type ExactChange } from "./diff";
import type { ManifestErrors } from "./errors";
import { SECTIONS } from "./sections";
import { snapshotOf } from "./snapshot";

/** Applies everything but the `realm` section. The changes are found by comparing snapshots from before and after. */
export async function applyContents(
  work: Work,
  manifest: Record<string, unknown>,
  prune: boolean,
  errors: ManifestErrors,
): Promise<ExactChange[]> {
  const { db } = work;
  await lockAccess(db);
  const settingsBefore = await loadSettings(db);
  const settings = updateSettings.input.safeParse(manifest.settings).data;
  if (settings) await errors.capture(work, "settings", () => updateSettings.within(work, settings));

  // Reload the settings, so that the manifest's users are validated against the manifest's own registration fields.
  work.realm = { ...work.realm, settings: await loadSettings(db) };

  const parts = [];
  for (const section of SECTIONS) {
    const entries = manifest[section.name];
    if (Array.isArray(entries))
      parts.push({ section, entries, before: await snapshotOf(db, section), wanted: new Set<string>() });
  }
  for (const part of parts) part.wanted = await applySection(work, part.section, part.entries, part.before, errors);

  // Prune only without errors: a failed entry would look like one that is no longer wanted.
  for (const { section, entries, before, wanted } of prune && errors.isEmpty ? parts.toReversed() : []) {
    const unwanted = [...before.values()].filter(({ id }) => !wanted.has(id));
    await pruneSection(work, section, unwanted, errors);
    // These entities were deleted without a check for dependents, so apply again to catch a remaining entry that names one.
    if (unwanted.length && section.remove?.confirm) await applySection(work, section, entries, before, errors);
  }
  for (const [rule, check] of errors.isEmpty ? work.finalChecks : []) await errors.capture(work, `(${rule})`, check);

  const changes = changeOf("settings", work.realm.slug, settingsBefore, await loadSettings(db));
  for (const { section, before } of errors.isEmpty ? parts : []) {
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
