import { eq } from "drizzle-orm";
import { passwords } from "@/db/realm/credentials";
import { keepAnAdmin } from "@/lib/access/last-admin";
import { verifyPassword } from "@/lib/directory/passwords/hash";
import { passwordProblem } from "@/lib/directory/passwords/policy";
import { findUserLink, spendUserLink, welcomePath } from "@/lib/directory/users/links";
import { setUserPassword } from "@/lib/directory/users/set-password";
import { updateUser } from "@/lib/directory/users/update";
import type { User } from "@/lib/directory/users/user";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { networkOf } from "@/lib/platform/addresses";
import { localPath } from "@/lib/platform/http/guards";
import { redirect, withQuery } from "@/lib/platform/http/message";
import { MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { countAttempt } from "@/lib/platform/rate-limit";
import { formEndpoint } from "@/lib/realms/page-endpoint";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { deadLink } from "./admin-invites";
import { completeSignIn } from "./complete";
import { backToForm, type FormError, forgetFeedback } from "./form-feedback";
import { loginPath } from "./login-form";

const PROOFS = {
  invitation: { method: "invitation", amr: ["pwd"] },
  new_password: { method: "password", amr: ["pwd"] },
  sign_in: { method: "recovery_link", amr: ["otp"] },
} as const;

/** Spends a user's link: an invitation, the step after a temporary password, or an operator's sign-in link. */
export const submitWelcome = formEndpoint(async (realm, request, form) => {
  const token = form.get("token") ?? "";
  const next = localPath(form.get("next", MAX_TOKEN_LENGTH));
  const link = await findUserLink(realm, realm.db, token);
  if (!link) {
    await countAttempt(realm.db, realmCounter(realm, "bootstrap", networkOf(request.ip)));
    throw deadLink();
  }
  const { user, purpose } = link;
  const password = purpose === "sign_in" ? undefined : (form.get("password") ?? "");
  const error = password === undefined ? undefined : await problemWith(realm, user, password);
  if (error) {
    return backToForm(realm, () => withQuery(welcomePath(token), { next, ui_locales: form.get("ui_locales"), error }), {
      error,
      values: {},
    });
  }

  const { id } = user;
  await transact(realm, { ...SYSTEM, actor: { type: "user", id }, peer: request }, async (work) => {
    await keepAnAdmin(work);
    if (!(await spendUserLink(realm, work.db, token))) throw deadLink();
    if (purpose === "invitation") await updateUser.within(work, { id, emailVerified: true });
    if (password !== undefined) await setUserPassword.within(work, { id, password });
  });
  const result = await completeSignIn(realm, request, {
    userId: id,
    method: PROOFS[purpose].method,
    amr: [...PROOFS[purpose].amr],
  });
  return "cookies" in result
    ? redirect(next ?? "/", [...result.cookies, forgetFeedback()])
    : redirect(loginPath({ error: result.refusal }));
});

async function problemWith(realm: Realm, user: User, password: string): Promise<FormError | undefined> {
  const problem = await passwordProblem(password, user);
  if (problem) return problem;
  const [current] = await realm.db.select().from(passwords).where(eq(passwords.userId, user.id));
  return current?.isTemporary && (await verifyPassword(current.hash, password)) ? "password_temporary" : undefined;
}
