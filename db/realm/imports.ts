import { boolean, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id } from "../columns";
import { users } from "./principals";

/** What the last import stored for an entity. The next import applies only what has changed at the source since. */
export const importMarks = pgTable(
  "import_marks",
  {
    /** The entity's id. The mark outlives the entity, so that what an admin has deleted stays deleted. An alias has an id of its own. */
    id: text().primaryKey(),
    userId: text().references(() => users.id, { onDelete: "cascade" }),
    /** For a user, the export that they came from. No other export may change them. */
    origin: text(),
    run: text().notNull(),
    snapshot: jsonb().$type<Record<string, unknown>>().notNull(),
  },
  (t) => [index().on(t.userId)],
);

/** The part of an import report's remark that erasure reads. */
export interface StoredRemark {
  kind: string;
  examples: string[];
  /** The account that each example is about, if there is one. */
  userIds?: (string | null)[];
  /** Another account that each example names, such as a likely twin. */
  otherIds?: (string | null)[];
}

/** The part of an import report's entry for a created or updated user that erasure reads. */
export interface StoredUserChange {
  id: string;
  name: string;
  changes: { field: string; from: string | null; to: string | null }[];
}

/** An import through the console or the admin API. */
export const imports = pgTable("imports", {
  id: id(),
  source: text({ enum: ["keycloak", "auth0", "csv"] }).notNull(),
  options: jsonb().$type<Record<string, unknown>>().notNull().default({}),
  state: text({ enum: ["uploading", "running", "previewed", "done", "failed"] }).notNull(),
  isDryRun: boolean().notNull().default(true),
  /** The id of the run that owns the import. A job that finds another id here stops. */
  run: text(),
  progress: integer().notNull().default(0),
  total: integer(),
  report: jsonb().$type<{ counts: unknown[]; remarks: StoredRemark[]; users?: StoredUserChange[] }>(),
  error: text(),
  createdAt: createdAt(),
  /** A running import updates this every few seconds, as a heartbeat. */
  updatedAt: createdAt(),
});

export const importParts = pgTable(
  "import_parts",
  {
    importId: text()
      .notNull()
      .references(() => imports.id, { onDelete: "cascade" }),
    file: text().notNull(),
    part: integer().notNull(),
    sealedBytes: text().notNull(),
    createdAt: createdAt(),
  },
  (t) => [primaryKey({ columns: [t.importId, t.file, t.part] })],
);
