import { z } from "zod";
import { users } from "@/db/realm/principals";
import { insertRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { defineCommand } from "@/lib/operations/operation";
import { chosenId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError, fieldErrors } from "@/lib/platform/errors";
import { clearable, foldCase } from "@/lib/platform/validation";
import { addPrincipal } from "../principals";
import { recomputeUser } from "../scripts/recompute";
import { assertMayManageUser } from "./escalation";
import { policyErrors } from "./field-policy";
import { inviteUser } from "./invite";
import { nameNewUser } from "./naming";
import { checkedHash, generatePassword, passwordField, storePassword } from "./set-password";
import { presentUser, type User, userFields, userView } from "./user";

export const createUser = defineCommand({
  summary: "Create a user",
  route: "POST /users",
  status: 201,
  permission: "user:write",
  input: userFields.partial().extend({
    id: chosenId,
    email: userFields.shape.email,
    userName: clearable(userFields.shape.userName).optional().describe("The email address, if absent."),
    password: passwordField.optional(),
    onboarding: z
      .enum(["invitation", "temporaryPassword"])
      .optional()
      .describe("Instead of a password: mail a link, or return a password that must be replaced at the first sign-in."),
  }),
  output: userView.extend({ temporaryPassword: z.string().optional() }),
  async run(work, { password, onboarding, emailVerified, ...input }) {
    if (password !== undefined && onboarding) throw fieldError("onboarding", "Give this or a password, not both.");
    const { email, firstName, lastName } = input;
    const errors = policyErrors(
      work.realm.settings.registrationFields,
      { userName: input.userName, firstName, lastName },
      email,
    );
    if (errors.length) throw fieldErrors(errors);

    const userName = input.userName ?? email;
    const temporaryPassword = onboarding === "temporaryPassword" ? generatePassword() : undefined;
    const first = password ?? temporaryPassword;
    // Hash before taking the access lock, which other changes wait for.
    const hash = first === undefined ? undefined : await checkedHash(work.realm, first, { userName, email });

    const user = await insertUser(work, { ...input, userName, emailVerifiedAt: emailVerified ? new Date() : null });
    if (hash) await storePassword(work.db, user.id, hash, temporaryPassword !== undefined);
    await assertMayManageUser(work, user.id);
    if (onboarding === "invitation") await inviteUser.within(work, { id: user.id });
    return { ...presentUser(user), temporaryPassword };
  },
});

/** Every new account is made here, except by an import. */
export async function insertUser(work: Work, fields: Partial<User> & { userName: string }): Promise<User> {
  const { db, record } = work;
  await lockAccess(db);
  const id = await addPrincipal(db, "user", fields.id);
  const named = await nameNewUser(work, id, fields);
  const keys = { userNameKey: foldCase(named.userName), emailKey: fields.email && foldCase(fields.email) };
  const user = await insertRow(db, users, { ...fields, ...named, ...keys, id });
  await record({ action: "user.created", target: { type: "user", id } });
  await recomputeUser(work, id);
  return user;
}
