import { and, eq, isNull, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { groups } from "@/db/realm/principals";
import { findRow } from "@/db/rows";

export async function findGroupByName(db: Database, name: string) {
  return findRow(db, groups, and(eq(sql`lower(${groups.name})`, sql`lower(${name})`), isNull(groups.deletedAt)));
}
