import { eq } from "drizzle-orm";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import type { Caller } from "@/lib/operations/caller";
import type { Work } from "@/lib/operations/work";
import { fieldError, underField } from "@/lib/platform/errors";
import { parse } from "@/lib/platform/validation";
import { type Invitee, isInvited, issueAdminInvite } from "@/lib/signin/admin-invites";
import { saveRealm } from "../save-realm";
import { updateSettings } from "../settings";
import { type Entry, entriesOf, manifestSchema } from "./schema";
import { SECTIONS, type Section } from "./sections";

export interface Applied {
  slug: string;
  issuer: string;
  isNew: boolean;
  /** Such as "created clients: web". */
  changes: string[];
  /** If an admin was invited, or a new realm has none. */
  inviteUrl: string | undefined;
}

/** Makes the realm match the manifest, in one transaction. What the manifest does not mention stays as it is. */
export async function applyManifest(caller: Caller, input: unknown): Promise<Applied> {
  const manifest = parse(manifestSchema, input);
  const { initialAdmin, ...fields } = manifest.realm;
  return saveRealm(caller, fields, async (work, isNew) => {
    const changes = !isNew && work.events.length ? ["updated realm"] : [];
    if (await changesAnything(work, () => updateSettings.within(work, manifest.settings ?? {})))
      changes.push("updated settings");
    for (const section of SECTIONS) changes.push(...(await applySection(work, section, entriesOf(manifest, section))));

    const inviteUrl = (await needsInvite(work, isNew, initialAdmin))
      ? await issueAdminInvite(work, initialAdmin).catch(underField((field) => `realm.initialAdmin.${field}`))
      : undefined;
    return { slug: fields.slug, issuer: work.realm.issuer, isNew, changes, inviteUrl };
  });
}

async function needsInvite({ db }: Work, isNew: boolean, initialAdmin: Invitee | undefined): Promise<boolean> {
  if (isNew) return initialAdmin !== undefined || !(await hasRealmAdmin(db));
  return initialAdmin !== undefined && !(await hasRealmAdmin(db)) && !(await isInvited(db, initialAdmin));
}

async function applySection(work: Work, section: Section, entries: Entry[]): Promise<string[]> {
  const { name, key, create, update, firstOnly = [], deferred = [] } = section;
  const at = (index: number) => underField((field) => [`${name}[${index}]`, field].filter(Boolean).join("."));
  const steps = new Map<string, { entry: Entry; index: number; isNew: boolean }>();

  // First every entity comes to exist, then each is brought up to date and may name any other.
  for (const [index, entry] of entries.entries()) {
    const existing = await match(work, section, entry).catch(at(index));
    const id =
      existing ?? ((await create.within(work, without(entry, deferred)).catch(at(index))) as { id: string }).id;
    const earlier = steps.get(id);
    if (earlier) throw fieldError(`${name}[${index}].${key}`, `This is the same as ${name}[${earlier.index}].`);
    steps.set(id, { entry, index, isNew: !existing });
  }

  const changes: string[] = [];
  for (const [id, { entry, index, isNew }] of steps) {
    const isChanged = await changesAnything(work, () =>
      update.within(work, { ...without(entry, firstOnly), id }).catch(at(index)),
    );
    if (isNew || isChanged) changes.push(`${isNew ? "created" : "updated"} ${name}: ${entry[key]}`);
  }
  return changes;
}

async function match({ db }: Work, { table, key, find }: Section, entry: Entry): Promise<string | undefined> {
  if (!entry.id) return find(db, String(entry[key]));
  const [row] = await db.select().from(table).where(eq(table.id, entry.id));
  if (row?.deletedAt) throw fieldError("id", "What had this id was deleted. Remove the entry, or give it a new id.");
  return row && entry.id;
}

async function changesAnything({ events }: Work, step: () => Promise<unknown>): Promise<boolean> {
  const before = events.length;
  await step();
  return events.length > before;
}

const without = (entry: Entry, fields: string[]) =>
  Object.fromEntries(Object.entries(entry).filter(([field]) => !fields.includes(field)));
