import { z } from "zod";
import { onlyRow } from "@/db/database";
import { users } from "@/db/realm/principals";
import { holdAccessStill } from "@/lib/access/last-admin";
import { defineCommand } from "@/lib/operations/operation";
import { chosenId } from "@/lib/operations/rules";
import { fieldError } from "@/lib/platform/errors";
import { clearable, foldCase } from "@/lib/platform/validation";
import { addPrincipal } from "../principals";
import { recomputeUser } from "../scripts/recompute";
import { assertMayManageUser } from "./escalation";
import { inviteUser } from "./invite";
import { checkedHash, generatePassword, passwordField, storePassword } from "./set-password";
import { assertNamesFree, presentUser, userFields, userView } from "./user";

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
    const { db, record } = work;
    if (password !== undefined && onboarding) throw fieldError("onboarding", "Give this or a password, not both.");
    const { email } = input;
    const userName = input.userName ?? email;
    const temporaryPassword = onboarding === "temporaryPassword" ? generatePassword() : undefined;
    const first = password ?? temporaryPassword;
    // Before the lock, which other changes wait for.
    const hash = first === undefined ? undefined : await checkedHash(first, { userName, email });

    await holdAccessStill(db);
    const id = await addPrincipal(db, "user", input.id);
    await assertNamesFree(db, id, { userName, email });
    const keys = { userNameKey: foldCase(userName), emailKey: foldCase(email) };
    const user = onlyRow(
      await db
        .insert(users)
        .values({ ...input, ...keys, id, userName, emailVerifiedAt: emailVerified ? new Date() : null })
        .returning(),
    );
    if (hash) await storePassword(db, id, hash, temporaryPassword !== undefined);
    await record({ action: "user.created", target: { type: "user", id } });
    await recomputeUser(work, id);
    await assertMayManageUser(work, id);
    if (onboarding === "invitation") await inviteUser.within(work, { id });
    return { ...presentUser(user), temporaryPassword };
  },
});
