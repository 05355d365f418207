import { eq } from "drizzle-orm";
import { findRow } from "@/db/rows";
import { mayRun } from "@/lib/operations/operation";
import { changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import type { ManifestErrors } from "./errors";
import { ENTRY_SCHEMAS } from "./schema";
import type { Entity, Entry, Matcher, Section } from "./section";

/** Applies one section's entries, and returns the ids of the entities that they describe. */
export async function applySection(
  work: Work,
  section: Section,
  given: unknown[],
  before: Map<string, Entity>,
  errors: ManifestErrors,
): Promise<Set<string>> {
  const { db } = work;
  const { name, key, find, create, update, firstOnly = [], deferred = [] } = section;
  const valid = given.flatMap((raw, index) => {
    const entry: Entry | undefined = ENTRY_SCHEMAS.get(section)?.safeParse(raw).data;
    // Schema errors have been recorded already.
    if (!entry) errors.markNotCreated(section.noun, asRecord(raw)[key]);
    return entry ? { entry, path: `${name}[${index}]` } : [];
  });
  const matcher: Matcher =
    "matcher" in find
      ? await find.matcher(
          db,
          valid.map(({ entry }) => entry),
        )
      : { find: (entry) => find(db, String(entry[key])) };
  const withMembers = async (entry: Entry, id?: string) => (await section.resolveMembers?.(db, entry, id)) ?? entry;
  const turnOf = ({ entry }: { entry: Entry }) => Number(matcher.waits?.(entry) ?? false);
  const steps = new Map<string, { entry: Entry; path: string }>();
  const maySkip = section.isIndependent && mayRun(work.realm, work.caller, update);

  // Apply entries in the order given, so that an entry can take a name that an earlier one has given up.
  for (const { entry, path } of valid.toSorted((a, b) => turnOf(a) - turnOf(b))) {
    // An export lists every user, and applying each would hold the access lock for minutes.
    const current = maySkip && entry.id && !steps.has(entry.id) && before.get(entry.id);
    if (current && !changesTo(current, entry)) {
      steps.set(current.id, { entry, path });
      continue;
    }
    const id = await errors.capture(work, path, async () => {
      const existing = await (entry.id ? existingId(work, section, entry.id) : matcher.find(entry));
      const earlier = existing && steps.get(existing);
      if (earlier) throw fieldError(key, `This is the same as ${earlier.path}.`);
      const fields = await withMembers(without(entry, deferred), existing);
      if (!existing) return ((await create.within(work, fields)) as Entity).id;
      await update.within(work, { ...without(fields, firstOnly), id: existing });
      return existing;
    });
    if (id) steps.set(id, { entry, path });
    else errors.markNotCreated(section.noun, entry[key]);
  }
  await matcher.remember?.(new Map([...steps].map(([id, { entry }]) => [id, entry])));
  for (const [id, { entry, path }] of steps) {
    const waiting = deferred.filter((field) => field in entry).map((field) => [field, entry[field]]);
    if (waiting.length)
      await errors.capture(work, path, async () =>
        update.within(work, { ...(await withMembers(Object.fromEntries(waiting), id)), id }),
      );
  }
  return new Set(steps.keys());
}

export async function pruneSection(
  work: Work,
  { name, key, remove }: Section,
  unwanted: Entity[],
  errors: ManifestErrors,
): Promise<void> {
  if (!remove) return;
  for (const { id, [key]: label } of unwanted) {
    if (remove.spares?.includes(String(label))) continue;
    await errors.capture(work, `${name} (pruning ${label})`, () =>
      remove.operation.within(work, remove.confirm ? { id, confirm: true } : { id }),
    );
  }
}

async function existingId({ db }: Work, { table }: Section, id: string): Promise<string | undefined> {
  const row = await findRow(db, table, eq(table.id, id));
  if (row?.deletedAt) throw fieldError("id", "What had this id was deleted. Remove the entry, or give it a new id.");
  return row && id;
}

const without = (entry: Entry, fields: string[]) =>
  Object.fromEntries(Object.entries(entry).filter(([field]) => !fields.includes(field)));
