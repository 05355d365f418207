import { sql } from "drizzle-orm";
import { index, jsonb, type PgColumn } from "drizzle-orm/pg-core";

/** The user or service account on whose authority an invitation or a link was made. */
export interface Creator {
  id: string;
  /** The console permissions that they must keep for it to stay good. */
  permissions: string[];
  /** The protected groups that it leads into. They must stay in these, or be a realm admin. */
  groupIds?: string[];
  /** Set if their account is in another realm, which was the control plane. */
  realmId?: string;
}

/** Null for what a command or the product itself has made. */
export const creator = () => jsonb().$type<Creator>();

export const byCreator = (table: string, column: PgColumn) =>
  index(`${table}_by_creator`).on(sql`(${column} ->> 'id')`).where(sql`${column} is not null`);
