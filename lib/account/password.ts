import { lockAccess } from "@/lib/access/lock";
import { loadFactors } from "@/lib/directory/factors/held";
import { passwordProblem } from "@/lib/directory/passwords/policy";
import { setUserPassword } from "@/lib/directory/users/set-password";
import { isJson } from "@/lib/platform/http/json-body";
import { redirect } from "@/lib/platform/http/message";
import { isRecent } from "@/lib/sessions/assurance";
import { lockSignIns } from "@/lib/sessions/end";
import { sessionClaimant } from "@/lib/signin/claimant";
import { completeSignIn } from "@/lib/signin/complete";
import { conclude, signInContextOf } from "@/lib/signin/conclude";
import { pathOn } from "@/lib/signin/journey";
import { accountPath, vouch } from "@/lib/signin/outcome";
import { isOwnPassword } from "@/lib/signin/password";
import { backToForm, invalidLink } from "@/lib/signin/post";
import { accountEndpoint } from "./endpoint";

const PAGE = "/account/password";

/** Needs the current password, or a recent sign-in if there is none yet. Every session ends, and this browser gets a new one. */
export const changePassword = accountEndpoint("session", async (post) => {
  const { realm, form, session, user, journey } = post;
  if ((await loadFactors(realm.db, user.id)).hasPassword) {
    const isRight = await isOwnPassword(realm, user, form.get("currentPassword") ?? "");
    if (!isRight) return backToForm(post, PAGE, { field: "currentPassword", error: "wrong_password" });
  } else if (!isRecent(session)) {
    // The page asks for the sign-in, and comes back.
    return isJson(post.request) ? backToForm(post, PAGE, { error: "expired" }) : redirect(pathOn(PAGE, journey));
  }
  const password = form.get("newPassword") ?? "";
  const error = await passwordProblem(realm, password, user);
  if (error) return backToForm(post, PAGE, { field: "newPassword", error });

  await post.change(async (work) => {
    await lockAccess(work.db);
    await lockSignIns(work.db, user.id);
    // Check the session again: if the owner has just changed the password to lock out a thief, the thief's change must fail.
    if (!(await sessionClaimant(session).spend(work.db))) throw invalidLink();
    await setUserPassword.within(work, { id: user.id, password });
  });
  // The new session keeps the old `amr` and `auth_time`: the password alone does not make a second factor recent.
  const result = await completeSignIn(signInContextOf(post), {
    userId: user.id,
    method: "password",
    amr: session.amr,
    upstream: session.upstream,
    authTime: session.authTime,
  });
  const next = accountPath(journey, { done: "passwordChanged" });
  return vouch(post, conclude({ ...post, journey: { ...journey, next } }, result), "passwordChanged", user.id);
});
