import { domainToASCII } from "node:url";
import { and, eq, gt, sql } from "drizzle-orm";
import { inMinutes } from "@/db/conditions";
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

export const PROOF_HOURS = 24;

export type Registration = typeof registrations.$inferSelect;
type Policy = Settings["selfRegistration"];

export interface Applicant extends TypedNames {
  email: string;
  passwordHash?: string;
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

/** Starts every sign-up, from the web and from native apps. No account is created and no user name is reserved yet. */
export async function openRegistration(
  asker: MailRequester,
  { inviteCode, ...applicant }: Applicant,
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
  for (const limit of ["registrationPerEmailBurst", "registrationPerEmail"] as const) {
    if (!(await isWithinLimit(db, realmCounter(realm, limit, emailKey))))
      return recordRefusedSignUp(asker, "rate_limited");
  }
  if ((await isNameTaken(db, emailKey)) || (await isWaiting(db, emailKey)))
    return recordRefusedSignUp(asker, "email_taken");

  return db.transaction(async (tx) => {
    const registration = await insertRow(tx, registrations, {
      ...applicant,
      state: "unproven",
      emailKey,
      locale,
      app: app?.slug,
      inviteCodeId: invite?.id,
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
