import { and, eq, like, sql } from "drizzle-orm";
import { decodeJwt } from "jose";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { realms } from "@/db/master/realms";
import { mailCodes } from "@/db/realm/challenges";
import { clients } from "@/db/realm/clients";
import { adminInvites } from "@/db/realm/credentials";
import { mails } from "@/db/realm/mail";
import { invitations } from "@/db/realm/organizations";
import { pushedRequests } from "@/db/realm/pending-grants";
import { formerAddresses } from "@/db/realm/principals";
import { inviteCodes, registrations } from "@/db/realm/requests";
import { MANAGER_PATH, managerIn, scimUsers } from "@/db/realm/scim";
import { findRow } from "@/db/rows";
import type { Work } from "@/lib/operations/work";
import { runtime } from "@/lib/platform/runtime";
import { foldCase } from "@/lib/platform/validation";
import { dropFormerMail } from "@/lib/realms/former-mail-queue";
import type { Person } from "./person";

/** Columns with a case-folded address, in rows that may predate the account or outlive a change of address. */
export const ADDRESS_COLUMNS = [
  registrations.emailKey,
  mailCodes.emailKey,
  mails.emailKey,
  inviteCodes.boundEmail,
  adminInvites.email,
  invitations.emailKey,
  formerAddresses.emailKey,
];

/** Erases what names a person without a foreign key to their account. */
export async function eraseByAddress({ realm, db, afterCommit }: Work, person: Person): Promise<void> {
  const { id, addresses } = person;
  for (const column of ADDRESS_COLUMNS) await db.delete(column.table).where(isAmong(column, addresses));
  for (const key of [id, ...addresses])
    await db
      .update(scimUsers)
      .set({ resource: sql`${scimUsers.resource} #- ${MANAGER_PATH}` })
      .where(eq(managerIn(scimUsers.resource), sql`lower(${key})`));
  await erasePushedRequests(db, person);
  await eraseContacts(db, person);
  afterCommit(() => dropFormerMail(realm, addresses));
  afterCommit(async () => {
    const { master } = runtime();
    const entry = await findRow(master, realms, eq(realms.id, realm.id));
    if (!entry?.initialAdmin || !addresses.includes(foldCase(entry.initialAdmin.email))) return;
    await master
      .update(realms)
      .set({ initialAdmin: null })
      .where(and(eq(realms.id, realm.id), eq(realms.initialAdmin, entry.initialAdmin)));
  });
}

async function erasePushedRequests(db: Database, { id, addresses, userNames }: Person): Promise<void> {
  const hinted = await db.select().from(pushedRequests).where(like(pushedRequests.params, "%hint=%"));
  const theirs = hinted.filter(({ params }) => {
    const hints = new URLSearchParams(params);
    return (
      [...addresses, ...userNames].includes(foldCase(hints.get("login_hint") ?? "")) ||
      subjectOf(hints.get("id_token_hint")) === id
    );
  });
  const digests = theirs.map(({ digest }) => digest);
  await db.delete(pushedRequests).where(isAmong(pushedRequests.digest, digests));
}

/** Removes the person from dynamic clients' contacts. A metadata document that still lists them restores that when next fetched. */
async function eraseContacts(db: Database, { addresses }: Person): Promise<void> {
  const isTheirs = isAmong(sql`regexp_replace(lower(contact), '^mailto:', '')`, addresses);
  for (const field of ["registration", "document"] as const) {
    const contacts = sql`jsonb_array_elements_text(${clients[field]} -> 'contacts') contact`;
    const others = sql`(select coalesce(jsonb_agg(contact), '[]') from ${contacts} where not ${isTheirs})`;
    await db
      .update(clients)
      .set({ [field]: sql`jsonb_set(${clients[field]}, '{contacts}', ${others})` })
      .where(sql`exists (select from ${contacts} where ${isTheirs})`);
  }
}

function subjectOf(idToken: string | null): string | undefined {
  try {
    return idToken ? decodeJwt(idToken).sub : undefined;
  } catch {
    return undefined;
  }
}
