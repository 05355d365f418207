import { and, eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { passwords } from "@/db/realm/credentials";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { AppError, fieldError } from "@/lib/platform/errors";
import { readableCode } from "@/lib/platform/readable-code";
import { queueSecurityNotice } from "@/lib/realms/mail";
import type { RealmFacts } from "@/lib/realms/realm";
import { lockSignIns, signOutEverywhere } from "@/lib/sessions/end";
import { hashPassword } from "../passwords/hash";
import { MAX_PASSWORD_LENGTH, MIN_PASSWORD_LENGTH, type PasswordProblem, passwordProblem } from "../passwords/policy";
import { assertMayManageUser } from "./escalation";
import { dropUserLinks } from "./links";
import { requireUser, type User } from "./user";

const MESSAGES: Record<PasswordProblem, string> = {
  password_short: `Use at least ${MIN_PASSWORD_LENGTH} characters.`,
  password_long: `Use at most ${MAX_PASSWORD_LENGTH} characters.`,
  password_common: "This password is too common.",
  password_personal: "The password must not be made of the user name, the email address or the name of this service.",
};

export const passwordField = z
  .string()
  .refine((value) => !value.includes("\0"), "Must not contain a NUL character.")
  .describe(`${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters, and not a common password.`);

export const setUserPassword = defineCommand({
  summary: "Set a user's password, and sign them out everywhere",
  route: "PUT /users/{id}/password",
  permission: "user:write",
  forOwner: true,
  input: byId.extend({
    password: passwordField,
    isTemporary: z.boolean().default(false).describe("Must be replaced at the next sign-in."),
  }),
  output: z.void(),
  async run(work, { id, password, isTemporary }) {
    const { realm, db, caller, record } = work;
    const user = await requireUser(db, id);
    const hash = await checkedHash(work.realm, password, user);
    await assertMayManageUser(work, id);
    await lockSignIns(db, id);
    // A new user who is onboarding by invitation or temporary password needs no security notice.
    const isInUse =
      user.lastSignInAt ||
      (await db.$count(passwords, and(eq(passwords.userId, id), eq(passwords.isTemporary, false))));
    if (isInUse) await queueSecurityNotice(realm, db, "password", user);
    await storePassword(db, id, hash, isTemporary);
    await dropUserLinks(db, id);
    await record({ action: "user.password_changed", target: { type: "user", id }, metadata: { isTemporary } });
    await signOutEverywhere(work.realm, db, caller, id, "password_changed");
  },
});

export const issueTemporaryPassword = defineCommand({
  summary: "Give a user a random password that they must replace at the next sign-in",
  route: "POST /users/{id}/temporary-password",
  permission: "user:write",
  input: byId,
  output: z.object({ temporaryPassword: z.string() }),
  async run(work, { id }) {
    if (work.caller.actor.id === id)
      throw new AppError("protected", "This would sign you out before you saw it. Set a password instead.");
    const temporaryPassword = generatePassword();
    await setUserPassword.within(work, { id, password: temporaryPassword, isTemporary: true });
    return { temporaryPassword };
  },
});

/** About 78 bits. */
export const generatePassword = () => readableCode(4);

export async function checkedHash(
  realm: RealmFacts,
  password: string,
  owner: Pick<User, "userName" | "email">,
): Promise<string> {
  const problem = await passwordProblem(realm, password, owner);
  if (problem) throw fieldError("password", MESSAGES[problem]);
  return hashPassword(password);
}

export async function storePassword(tx: Database, userId: string, hash: string, isTemporary: boolean): Promise<void> {
  const set = { hash, isTemporary, changedAt: new Date() };
  await tx
    .insert(passwords)
    .values({ userId, ...set })
    .onConflictDoUpdate({ target: passwords.userId, set });
}
