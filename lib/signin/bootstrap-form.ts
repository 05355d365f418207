import { passwordProblem } from "@/lib/directory/passwords/policy";
import { userFields } from "@/lib/directory/users/user";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { networkOf } from "@/lib/platform/addresses";
import { toAppError } from "@/lib/platform/errors";
import { redirect, withQuery } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { formEndpoint } from "@/lib/realms/page-endpoint";
import { realmCounter } from "@/lib/realms/rate-limits";
import { acceptAdminInvite, deadLink, findAdminInvite } from "./admin-invites";
import { completeSignIn } from "./complete";
import { backToForm, type FormError, forgetFeedback } from "./form-feedback";
import { loginPath } from "./login-form";

export const submitBootstrap = formEndpoint(async (realm, request, form) => {
  const token = form.get("token") ?? "";

  const invite = await findAdminInvite(realm, realm.db, token);
  if (!invite) {
    await countAttempt(realm.db, realmCounter(realm, "bootstrap", networkOf(request.ip)));
    throw deadLink();
  }

  const email = invite.email ?? form.get("email")?.trim() ?? "";
  const typedName = form.get("userName")?.trim() ?? "";
  const userName = invite.userName ?? (typedName || email);
  const password = form.get("password") ?? "";
  const refuse = (field: string, error: FormError) =>
    backToForm(realm, () => withQuery("/bootstrap", { token, ui_locales: form.get("ui_locales"), error }), {
      field,
      error,
      values: { userName: typedName, email },
    });

  if (!userFields.shape.email.safeParse(email).success) return refuse("email", "email_invalid");
  if (!userFields.shape.userName.safeParse(userName).success) return refuse("userName", "user_name_invalid");
  const problem = await passwordProblem(password, { userName, email });
  if (problem) return refuse("password", problem);

  try {
    const userId = await transact(realm, { ...SYSTEM, peer: request }, (work) =>
      acceptAdminInvite(work, token, { userName, email, password }),
    );
    const result = await completeSignIn(realm, request, { userId, method: "admin_invite", amr: ["pwd"] });
    return "cookies" in result
      ? redirect("/admin", [...result.cookies, forgetFeedback()])
      : redirect(loginPath({ error: result.refusal }));
  } catch (error) {
    const { code, details } = toAppError(error);
    if (code !== "already_exists") throw error;
    return refuse(details.fields?.[0]?.field ?? "email", "taken");
  }
});
