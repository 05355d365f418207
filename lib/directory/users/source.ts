import { type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { verifyPassword } from "../passwords/hash";
import type { User } from "./user";

interface UserSource {
  /** Login providers leave these fields alone, and users cannot change their address if it is among them. */
  owns: (keyof User)[];
  /** `stored` is the hash that Gjallar holds, if any. */
  verifyPassword(stored: string | null | undefined, password: string): Promise<boolean>;
}

export const SOURCES = {
  local: { owns: [], verifyPassword } as UserSource,
  scim: { owns: ["email", "firstName", "lastName", "department", "organizationalUnit"], verifyPassword } as UserSource,
};

export type SourceName = keyof typeof SOURCES;

/** Each source lists its users in a table of its own. A column in `users` would make deleting a directory lock all its users. */
export const sourceNameOf = (userId: SQL | string) =>
  sql`case when exists (select from scim_users listed where listed.id = ${userId}) then 'scim' else 'local' end`;

export async function loadSource(db: Database, userId: string): Promise<UserSource> {
  const [row] = await db.execute<{ name: SourceName }>(sql`select ${sourceNameOf(userId)} as name`);
  return SOURCES[row?.name ?? "local"];
}
