import { domainToASCII } from "node:url";
import { and, eq, gt, sql } from "drizzle-orm";
import { inMinutes, isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { registrations } from "@/db/realm/requests";
import { insertRow } from "@/db/rows";
import { byVisitor, recordEvent } from "@/lib/audit/record";
import { isNameTaken } from "@/lib/directory/users/user";
import { randomToken } from "@/lib/platform/keyring";
import { isWithinLimit } from "@/lib/platform/rate-limit";
import { foldCase } from "@/lib/platform/validation";
import { settingsFor } from "@/lib/realms/apps";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmFacts } from "@/lib/realms/realm";
import type { Settings } from "@/lib/realms/settings/schema";
import type { MailRequester } from "../mail/mailbox";
import type { TypedNames } from "../name-fields";
import { findInviteCode } from "./invite-codes";
import { ownSignUps } from "./own-sign-ups";

export const PROOF_HOURS = 24;

export type Registration = typeof registrations.$inferSelect;
type Policy = Settings["selfRegistration"];

export interface Applicant extends TypedNames {
  email: string;
  passwordHash?: string;
  /** Not stored. It shows that an earlier sign-up of the address is the same person's. */
  password?: string;
  termsAcceptedAt?: Date;
  inviteCode?: string;
  organizationName?: string;
  next?: string;
}

export const isOpen = ({ enabled, posture }: Policy) => enabled && posture !== "Off";

export function admitsAddress({ allowedEmailDomains }: Policy, email: string): boolean {
  const domain = email.slice(email.lastIndexOf("@") + 1);
  // URL parsing would stop at one of these characters, and a mail server would not.
  return !allowedEmailDomains.length || (!/[/?#%]/.test(domain) && allowedEmailDomains.includes(domainToASCII(domain)));
}

export const registrationDigest = (realm: RealmFacts, token: string) => realm.keyring.digest("registration", token);

export async function isWaiting(db: Database, emailKey: string): Promise<boolean> {
  const { state, expiresAt } = registrations;
  const which = and(eq(registrations.emailKey, emailKey), eq(state, "waiting"), gt(expiresAt, sql`now()`));
  return (await db.$count(registrations, which)) > 0;
}

/** Records why a sign-up was refused. The visitor is not told, so only the audit log shows the reason. */
export async function recordRefusedSignUp({ realm, request, app }: MailRequester, reason: string): Promise<undefined> {
  const cause = byVisitor(request);
  await recordEvent(realm.db, cause, { action: "registration.refused", metadata: { reason, app: app?.slug } });
  return undefined;
}

const NO_DETAILS = {
  ...{ userName: null, firstName: null, lastName: null, organizationName: null },
  ...{ termsAcceptedAt: null, app: null, inviteCodeId: null, next: null },
};

/** Gives earlier sign-ups the latest details, so that those count whichever mail is used. This sends no mail, and so has no limit. */
async function correctSignUps(
  { realm, request }: MailRequester,
  ids: string[],
  details: Partial<Registration>,
): Promise<boolean> {
  if (!ids.length) return false;
  const given = Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined));
  return realm.db.transaction(async (tx) => {
    const corrected = await tx
      .update(registrations)
      .set({ ...NO_DETAILS, ...given })
      .where(and(isAmong(registrations.id, ids), eq(registrations.state, "unproven")))
      .returning();
    for (const { id } of corrected)
      await recordEvent(tx, byVisitor(request), {
        action: "registration.corrected",
        target: { type: "registration", id },
      });
    return corrected.length > 0;
  });
}

/** Starts every sign-up, from the web and from native apps. No account is created and no user name is reserved yet. */
export async function openRegistration(
  asker: MailRequester,
  { inviteCode, password, ...applicant }: Applicant,
  token = randomToken(),
  onOpened?: (tx: Database) => Promise<void>,
): Promise<Registration | undefined> {
  const { realm, request, app, locale } = asker;
  const { db } = realm;
  const policy = settingsFor(realm, app).selfRegistration;
  const emailKey = foldCase(applicant.email);
  if (!isOpen(policy)) return recordRefusedSignUp(asker, "closed");
  if (!admitsAddress(policy, applicant.email)) return recordRefusedSignUp(asker, "domain");
  const invite = policy.posture === "InviteCode" ? await findInviteCode(realm, inviteCode, app?.slug, emailKey) : null;
  if (invite === undefined) return recordRefusedSignUp(asker, "invite_code");
  const details = { ...applicant, locale, app: app?.slug, inviteCodeId: invite?.id };
  const isCorrection = await correctSignUps(asker, await ownSignUps(asker, emailKey, password), details);
  for (const limit of ["registrationPerEmailBurst", "registrationPerEmail"] as const) {
    if (!(await isWithinLimit(db, realmCounter(realm, limit, emailKey))))
      return isCorrection ? undefined : recordRefusedSignUp(asker, "rate_limited");
  }
  if ((await isNameTaken(db, emailKey)) || (await isWaiting(db, emailKey)))
    return recordRefusedSignUp(asker, "email_taken");

  return db.transaction(async (tx) => {
    const registration = await insertRow(tx, registrations, {
      ...details,
      state: "unproven",
      emailKey,
      tokenDigest: registrationDigest(realm, token),
      expiresAt: inMinutes(PROOF_HOURS * 60),
    });
    const event = {
      action: "registration.requested",
      target: { type: "registration", id: registration.id },
      metadata: { app: app?.slug },
    } as const;
    await recordEvent(tx, byVisitor(request), event);
    await onOpened?.(tx);
    return registration;
  });
}
