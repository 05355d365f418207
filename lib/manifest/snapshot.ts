import { z } from "zod";
import type { Database } from "@/db/database";
import { type Entity, fieldsOf, type Section } from "./section";

/** A section's current entities by id, with only the manifest's fields and in a fixed order. */
export async function snapshotOf(db: Database, section: Section): Promise<Map<string, Entity>> {
  const { key } = section;
  const names = [key, ...Object.keys(fieldsOf(section)).filter((name) => name !== key)];
  const entities = (await section.read(db)).filter(({ deletedAt, isSystem }) => !deletedAt && !isSystem);
  // Sort by code unit, so that the order does not depend on any locale.
  entities.sort((a, b) => (String(a[key]) < String(b[key]) ? -1 : 1));
  // A secret is compared by its digest, which is enough to detect a change and is never shown.
  const fieldOf = (entity: Entity, name: string) =>
    entity[name === "secret" || name === "token" ? `${name}Digest` : name];
  return new Map(
    entities.map((entity) => [
      entity.id,
      { id: entity.id, ...Object.fromEntries(names.map((name) => [name, fieldOf(entity, name)])) },
    ]),
  );
}

/** Keeps null in a nullable field: an absent field means "keep", so a plan would not notice a value that is set later. */
export function toExported(section: Section, entities: Entity[]): Record<string, unknown>[] {
  const clearable = Object.entries(fieldsOf(section)).flatMap(([name, schema]) =>
    z.safeParse(schema, null).success ? name : [],
  );
  return entities.map(({ id, secret: _, token: __, ...fields }) => ({
    ...(section.exportsId && { id }),
    ...Object.fromEntries(Object.entries(fields).filter(([name, value]) => value !== null || clearable.includes(name))),
  }));
}
