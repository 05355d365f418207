import { sql } from "drizzle-orm";
import { index, jsonb, type PgColumn } from "drizzle-orm/pg-core";

/** The user or service account on whose authority an invitation or a link was made. */
export interface Creator {
  id: string;
  /** The console permissions that the creator must keep for the invitation or link to stay valid. */
  permissions: string[];
  /** The protected groups that the invitation or link leads into. The creator must stay in them, or be a realm admin. */
  groupIds?: string[];
  /** Set if the creator's account is in another realm, which was the control plane at the time. */
  realmId?: string;
}

/** The `creator` column. Null for rows that a command or Gjallar itself has made. */
export const creator = () => jsonb().$type<Creator>();

export const byCreator = (table: string, column: PgColumn) =>
  index(`${table}_by_creator`).on(sql`(${column} ->> 'id')`).where(sql`${column} is not null`);
