import type { Database } from "@/db/database";
import { type Entity, fieldsOf, type Section } from "./sections";

/** A section's entities as they are, by id, with the manifest's fields alone and in a fixed order. */
export async function snapshotOf(db: Database, section: Section): Promise<Map<string, Entity>> {
  const { key } = section;
  const names = [key, ...Object.keys(fieldsOf(section)).filter((name) => name !== key)];
  const entities = (await section.read(db)).filter(({ deletedAt, isSystem }) => !deletedAt && !isSystem);
  // By code unit, so that the order does not depend on any locale.
  entities.sort((a, b) => (String(a[key]) < String(b[key]) ? -1 : 1));
  // A secret's digest stands in for it: enough to see that it has changed, and it is never shown.
  const fieldOf = (entity: Entity, name: string) => (name === "secret" ? entity.secretDigest : entity[name]);
  return new Map(
    entities.map((entity) => [
      entity.id,
      { id: entity.id, ...Object.fromEntries(names.map((name) => [name, fieldOf(entity, name)])) },
    ]),
  );
}

export function toExported(section: Section, { id, secret: _, ...fields }: Entity): Record<string, unknown> {
  const present = Object.entries(fields).filter(([, value]) => value !== null && value !== undefined);
  return { ...(section.exportsId && { id }), ...Object.fromEntries(present) };
}
