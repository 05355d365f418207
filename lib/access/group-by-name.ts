import { and, eq, isNull, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { groups } from "@/db/realm/principals";

export async function findGroupByName(db: Database, name: string) {
  const [group] = await db
    .select()
    .from(groups)
    .where(and(eq(sql`lower(${groups.name})`, sql`lower(${name})`), isNull(groups.deletedAt)));
  return group;
}
