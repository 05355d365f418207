import { eq } from "drizzle-orm";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import type { Mistakes } from "./mistakes";
import { ENTRY_SCHEMAS } from "./schema";
import type { Entity, Section } from "./section";

type Entry = Record<string, unknown> & { id?: string };

/** Returns the ids of the entities that the entries stand for. */
export async function applySection(
  work: Work,
  section: Section,
  given: unknown[],
  mistakes: Mistakes,
): Promise<Set<string>> {
  const { name, key, create, update, firstOnly = [], deferred = [] } = section;
  const steps = new Map<string, { entry: Entry; path: string }>();

  // In the order given, so that an entry can take a name that one before it has given up.
  for (const [index, raw] of given.entries()) {
    const path = `${name}[${index}]`;
    // What the schema refuses has been noted already.
    const entry: Entry | undefined = ENTRY_SCHEMAS.get(section)?.safeParse(raw).data;
    const id =
      entry &&
      (await mistakes.during(work, path, async () => {
        const existing = await match(work, section, entry);
        const earlier = existing && steps.get(existing);
        if (earlier) throw fieldError(key, `This is the same as ${earlier.path}.`);
        if (!existing) return ((await create.within(work, without(entry, deferred))) as Entity).id;
        await update.within(work, { ...without(entry, [...firstOnly, ...deferred]), id: existing });
        return existing;
      }));
    if (entry && id) steps.set(id, { entry, path });
    else mistakes.couldNotMake(section.noun, asRecord(raw)[key]);
  }
  for (const [id, { entry, path }] of steps) {
    const waiting = deferred.filter((field) => field in entry).map((field) => [field, entry[field]]);
    if (waiting.length)
      await mistakes.during(work, path, () => update.within(work, { ...Object.fromEntries(waiting), id }));
  }
  return new Set(steps.keys());
}

export async function pruneSection(
  work: Work,
  { name, key, remove }: Section,
  unwanted: Entity[],
  mistakes: Mistakes,
): Promise<void> {
  if (!remove) return;
  for (const { id, [key]: label } of unwanted) {
    if (remove.spares?.includes(String(label))) continue;
    await mistakes.during(work, `${name} (pruning ${label})`, () =>
      remove.operation.within(work, remove.confirm ? { id, confirm: true } : { id }),
    );
  }
}

async function match({ db }: Work, { table, key, find }: Section, entry: Entry): Promise<string | undefined> {
  if (!entry.id) return find(db, String(entry[key]));
  const [row] = await db.select().from(table).where(eq(table.id, entry.id));
  if (row?.deletedAt) throw fieldError("id", "What had this id was deleted. Remove the entry, or give it a new id.");
  return row && entry.id;
}

const without = (entry: Entry, fields: string[]) =>
  Object.fromEntries(Object.entries(entry).filter(([field]) => !fields.includes(field)));
