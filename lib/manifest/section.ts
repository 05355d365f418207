import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { z } from "zod";
import type { Database } from "@/db/database";
import type { Operation } from "@/lib/operations/operation";

export type TableWithId = PgTable & { id: PgColumn };

/** An entity in the manifest's terms. It may have other properties besides the section's fields. */
export type Entity = Record<string, unknown> & { id: string };

export type Entry = Record<string, unknown> & { id?: string };

/** Tells which entity an entry without an `id` stands for, during one apply. */
export interface Matcher {
  find(entry: Entry): Promise<string | undefined>;
  /** Whether the entry is applied after the others. */
  waits?(entry: Entry): boolean;
  /** Receives the entries that were applied, by entity id. */
  remember?(applied: Map<string, Entry>): Promise<void>;
}

/** A list in the manifest. Its entries have the fields of the section's operations, and are applied through them. */
export interface Section {
  name: string;
  /** What errors call one of its entities. */
  noun: string;
  table: TableWithId;
  /** The field that an entry without an `id` is matched by. */
  key: string;
  find:
    | ((db: Database, key: string) => Promise<string | undefined>)
    | { matcher(db: Database, entries: Entry[]): Promise<Matcher> };
  /** Returns the entry with the current names of the users that it lists. `id` is the entity's id, if the entity exists. */
  resolveMembers?(db: Database, entry: Entry, id?: string): Promise<Entry>;
  /** Every entity, deleted and built-in ones too. */
  read(db: Database): Promise<Entity[]>;
  create: Operation;
  update: Operation;
  /** The operation that pruning uses. Without it, the section's entities are never deleted. */
  remove?: { operation: Operation; confirm?: true; spares?: string[] };
  /** Fields that apply only when the entity is created. */
  firstOnly?: string[];
  /** Fields that name other entries of the section, and so wait until those exist. */
  deferred?: string[];
  /** Set if no other entry can change an entity, so that an entry that equals its snapshot need not be applied. */
  isIndependent?: true;
  /** Set if the entity's id is a `sub` or an `act_org`. Apps know the entity by that id, so an export must keep it. */
  exportsId?: true;
}

/** Input fields that control an operation rather than describe the entity. */
const INSTRUCTIONS = ["id", "renames", "confirm"];

export const fieldsOf = ({ update }: Section): z.ZodRawShape =>
  Object.fromEntries(Object.entries<z.ZodType>(update.input.shape).filter(([field]) => !INSTRUCTIONS.includes(field)));
