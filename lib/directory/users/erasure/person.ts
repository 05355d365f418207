import { and, eq, ne, or } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { importMarks } from "@/db/realm/imports";
import { formerAddresses, users } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { asRecord } from "@/lib/platform/records";
import { foldCase } from "@/lib/platform/validation";
import { isPresent, type User } from "../user";

/** A person's identifiers in data that has no foreign key to their account. Addresses and names are case-folded. */
export interface Person {
  id: string;
  addresses: string[];
  userNames: string[];
}

/** Call before the user's row is deleted. Addresses and names that now belong to another account are left out. */
export async function identify(db: Database, { id, emailKey, userNameKey }: User): Promise<Person> {
  const former = await db.select().from(formerAddresses).where(eq(formerAddresses.userId, id));
  const mark = await findRow(db, importMarks, eq(importMarks.id, id));
  const atSource = asRecord(mark?.snapshot.profile);
  const keys = [emailKey, userNameKey, ...former.map((row) => row.emailKey), atSource.email, atSource.userName].flatMap(
    (name) => (typeof name === "string" ? foldCase(name) : []),
  );
  // Users in the recycle bin are ignored, since their names are free.
  const others = await db
    .select()
    .from(users)
    .where(and(or(isAmong(users.emailKey, keys), isAmong(users.userNameKey, keys)), ne(users.id, id), isPresent));
  const taken = others.flatMap((other) => [other.emailKey, other.userNameKey]);
  const own = [...new Set(keys)].filter((key) => !taken.includes(key));
  return {
    id,
    addresses: own.filter((key) => key.includes("@")),
    userNames: own.filter((key) => !key.includes("@")),
  };
}

/** Characters that cannot occur in an address. */
const BETWEEN_ADDRESSES = /[\s<>(),;:"[\]\\|]/;

/** Matches whole addresses only: `an@example.test` is not found in `jan@example.test`. */
export function hasAddressOf({ addresses }: Person, text: string): boolean {
  const folded = foldCase(text);
  const isEdge = (char: string) => !char || char === "'" || BETWEEN_ADDRESSES.test(char);
  return addresses.some((address) => {
    for (let at = folded.indexOf(address); at >= 0; at = folded.indexOf(address, at + 1)) {
      // An apostrophe leads a cell in some exports, and also stands inside `o'an@example.test`.
      const start = folded[at - 1] === "'" ? at - 1 : at;
      if (isEdge(folded.charAt(start - 1)) && isEdge(folded.charAt(at + address.length))) return true;
    }
    return false;
  });
}
