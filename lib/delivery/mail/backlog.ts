import { count, eq } from "drizzle-orm";
import { onlyRow } from "@/db/database";
import { mailBacklogs } from "@/db/master/mail-backlogs";
import { mails } from "@/db/realm/mail";
import { runtime } from "@/lib/platform/runtime";
import type { Realm } from "@/lib/realms/realm";
import { isPending } from "./sender";

export async function reportMailBacklog({ id: realmId, db }: Realm): Promise<void> {
  const { master } = runtime();
  const set = onlyRow(
    await db
      .select({ waiting: count(), failing: count(mails.lastResult) })
      .from(mails)
      .where(isPending),
  );
  if (set.waiting)
    await master
      .insert(mailBacklogs)
      .values({ realmId, ...set })
      .onConflictDoUpdate({ target: mailBacklogs.realmId, set });
  else await master.delete(mailBacklogs).where(eq(mailBacklogs.realmId, realmId));
}
