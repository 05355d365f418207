import { onlyRow } from "@/db/database";
import { users } from "@/db/realm/principals";
import { defineCommand } from "@/lib/operations/operation";
import { chosenId } from "@/lib/operations/rules";
import { clearable, foldCase } from "@/lib/platform/validation";
import { addPrincipal } from "../principals";
import { passwordField, storePassword } from "./set-password";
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
  }),
  output: userView,
  async run({ db, record }, { password, emailVerified, ...input }) {
    const id = await addPrincipal(db, "user", input.id);
    const userName = input.userName ?? input.email;
    await assertNamesFree(db, id, { userName, email: input.email });
    const user = onlyRow(
      await db
        .insert(users)
        .values({
          ...input,
          id,
          userName,
          userNameKey: foldCase(userName),
          emailKey: foldCase(input.email),
          emailVerifiedAt: emailVerified ? new Date() : null,
        })
        .returning(),
    );
    if (password !== undefined) await storePassword(db, user, password);
    await record({ action: "user.created", target: { type: "user", id } });
    return presentUser(user);
  },
});
