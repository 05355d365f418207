import { welcomePath } from "@/lib/directory/users/links";
import { localPath } from "@/lib/platform/http/guards";
import { redirect, withQuery } from "@/lib/platform/http/message";
import { MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { formEndpoint } from "@/lib/realms/page-endpoint";
import { backToForm, forgetFeedback } from "./form-feedback";
import { signInWithPassword } from "./password";

/** `next` is where on this host to go afterwards. */
export const loginPath = (params: { next?: string; ui_locales?: string; error?: string } = {}) =>
  withQuery("/login", params);

export const submitLogin = formEndpoint(async (realm, request, form) => {
  const next = localPath(form.get("next", MAX_TOKEN_LENGTH));
  const username = form.get("username")?.trim() ?? "";
  const result = await signInWithPassword(realm, request, username, form.get("password") ?? "");
  if ("cookies" in result) return redirect(next ?? "/", [...result.cookies, forgetFeedback()]);
  if ("newPasswordToken" in result) {
    return redirect(withQuery(welcomePath(result.newPasswordToken), { next, ui_locales: form.get("ui_locales") }));
  }
  const page = (error: string) => loginPath({ next, ui_locales: form.get("ui_locales"), error });
  return backToForm(realm, page, { error: result.refusal, values: { username } });
});
