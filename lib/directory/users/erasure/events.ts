import { and, eq, isNotNull, not, or, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { registrations } from "@/db/realm/requests";
import { ERASED } from "@/lib/audit/event";
import { foldCase } from "@/lib/platform/validation";
import type { Person } from "./person";

const RETRY_MINUTES = 15;

const { userId, actorId, actorType, targetType, targetId, personal, salt } = auditEvents;

/**
 * Erases the personal fields of a person's events. Events in which an admin acted on them keep the admin's IP address.
 * Call before the person's sign-ups are deleted.
 */
export async function maskEvents(db: Database, person: Person): Promise<void> {
  const { id } = person;
  const targets = [...(await signUpsAndInvitationsOf(db, person)), ...(await invitationsTo(db, person))];
  const isAboutThem = or(eq(userId, id), isAmong(targetId, targets));
  const isByOthers = isAmong(actorType, ["user", "service_account", "portal_link", "scim_directory"]);
  const isTheirs = or(eq(actorId, id), and(isAboutThem, or(not(isByOthers), isNotNull(personal))));
  // Failed attempts go first, since they are found through the IP addresses that the next statement erases.
  await db
    .update(auditEvents)
    .set(ERASED)
    .where(sql`${auditEvents.position} in (${failedAttemptsOf(id)})`);
  await db
    .update(auditEvents)
    .set(ERASED)
    .where(and(isTheirs, isNotNull(salt)));
}

/** The events of a sign-up or an invitation begin before the account exists, and only the last has the user's id. */
async function signUpsAndInvitationsOf(db: Database, { id, addresses }: Person) {
  const finished = await db
    .select({ id: targetId })
    .from(auditEvents)
    .where(and(eq(userId, id), isAmong(targetType, ["registration", "invitation"])));
  const open = await db
    .select({ id: registrations.id })
    .from(registrations)
    .where(isAmong(registrations.emailKey, addresses));
  return [...finished, ...open].map((row) => row.id);
}

/** Events hold the address as typed. SQL's case folding matches ours only for ASCII, so other addresses are compared here. */
async function invitationsTo(db: Database, { addresses }: Person) {
  const email = sql<string>`(${personal}::jsonb ->> 'email')`;
  const candidates = await db
    .select({ id: targetId, email })
    .from(auditEvents)
    .where(
      and(
        eq(auditEvents.action, "invitation.created"),
        or(isAmong(sql`lower(${email} collate "C")`, addresses), sql`${email} ~ '[^[:ascii:]]'`),
      ),
    );
  return candidates.filter((row) => addresses.includes(foldCase(row.email))).map((row) => row.id);
}

/**
 * A failed attempt with a mistyped name, or a refused sign-up, has no user id. It counts as a user's only if they then signed
 * in with the same IP address and user agent, and the log has no other user at that address, which an office may share.
 */
const failedAttemptsOf = (id: string) => sql`
  with tries as materialized (
    select distinct nameless.position, nameless.ip from audit_events own join audit_events nameless
      on nameless.ip = own.ip and nameless.user_agent is not distinct from own.user_agent
      and nameless.created_at between own.created_at - make_interval(mins => ${RETRY_MINUTES}) and own.created_at
    where own.actor_id = ${id} and own.action = 'auth.signin_attempt'
      and nameless.actor_type = 'anonymous' and nameless.user_id is null
      and not exists (select from registrations where id = nameless.target_id)
  )
  select position from tries where not exists (
    select from audit_events other where other.ip = tries.ip
      and case when other.actor_type in ('user', 'service_account') then other.actor_id else other.user_id end <> ${id})`;
