import { sql } from "drizzle-orm";
import { text, timestamp } from "drizzle-orm/pg-core";

/** Millisecond precision, so a value survives a round trip through `Date`. */
export const moment = (name = "") => timestamp(name, { withTimezone: true, precision: 3 });

/** Ids are text, since imported ones need not be UUIDs. */
export const id = () => text().primaryKey().default(sql`gen_random_uuid()::text`);

export const createdAt = () => moment().notNull().defaultNow();

export const textList = () => text().array().notNull().default(sql`'{}'`);

/**
 * Names a unique index after the input field that it guards, so that a violation can be shown beside that field.
 * `uniqueViolation` reads the name back.
 */
export const uniqueOn = (table: string, field: string) => `${table}_unique_${field}`;
