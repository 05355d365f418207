import { z } from "zod";
import type { Database } from "@/db/database";
import { passwords } from "@/db/realm/credentials";
import { assertMayManage } from "@/lib/access/escalation";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { fieldError } from "@/lib/platform/errors";
import { signOutEverywhere } from "@/lib/sessions/end";
import { hashPassword } from "../passwords/hash";
import { MAX_PASSWORD_LENGTH, MIN_PASSWORD_LENGTH, type PasswordProblem, passwordProblem } from "../passwords/policy";
import { requireUser, type User } from "./user";

const MESSAGES: Record<PasswordProblem, string> = {
  password_short: `Use at least ${MIN_PASSWORD_LENGTH} characters.`,
  password_long: `Use at most ${MAX_PASSWORD_LENGTH} characters.`,
  password_common: "This password is too common.",
  password_personal: "The password must differ from the user name and the email address.",
};

export const passwordField = z
  .string()
  .refine((value) => !value.includes("\0"), "Must not contain a NUL character.")
  .describe(`${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters, and not a common password.`);

export const setUserPassword = defineCommand({
  summary: "Set a user's password, and sign them out everywhere",
  route: "PUT /users/{id}/password",
  permission: "user:write",
  input: byId.extend({ password: passwordField }),
  output: z.void(),
  async run(work, { id, password }) {
    const { db, caller, record } = work;
    const user = await requireUser(db, id);
    await assertMayManage(work, id);
    await storePassword(db, user, password);
    await record({ action: "user.password_changed", target: { type: "user", id } });
    await signOutEverywhere(db, caller, id, "password_changed");
  },
});

export async function storePassword(tx: Database, user: User, password: string): Promise<void> {
  const problem = await passwordProblem(password, user);
  if (problem) throw fieldError("password", MESSAGES[problem]);
  const set = { hash: await hashPassword(password), changedAt: new Date() };
  await tx
    .insert(passwords)
    .values({ userId: user.id, ...set })
    .onConflictDoUpdate({ target: passwords.userId, set });
}
