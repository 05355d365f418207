import { hasInvisible } from "@/lib/directory/look-alikes";
import { askedFor, NAME_FIELDS } from "@/lib/directory/users/field-policy";
import { type ProfileEdit, submitProfileEdit, withdrawProfileEdit } from "@/lib/directory/users/profile-changes";
import { loadSource } from "@/lib/directory/users/source";
import { isNameTaken } from "@/lib/directory/users/user";
import { changesTo } from "@/lib/operations/rules";
import { toAppError } from "@/lib/platform/errors";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress, foldCase } from "@/lib/platform/validation";
import { settingsFor } from "@/lib/realms/apps";
import { addressCounter } from "@/lib/realms/rate-limits";
import { mailLink } from "@/lib/signin/mail/mailbox";
import { uniformly } from "@/lib/signin/mail/uniform";
import { namesIn } from "@/lib/signin/name-fields";
import { backToForm } from "@/lib/signin/post";
import { admitsAddress } from "@/lib/signin/registration/apply";
import { accountEndpoint, done } from "./endpoint";

export const changeProfile = accountEndpoint("session", async (post) => {
  const { realm, form, user } = post;
  const { registrationFields, profile } = realm.settings;
  const typed = form.get("userName") ?? form.get("username");
  const isFixed = !profile.allowUserNameChange;
  // The current user name may stay, even if today's rules would refuse it.
  const keepsName = isFixed || typed === user.userName;
  const policy = keepsName ? { ...registrationFields, username: "Off" as const } : registrationFields;
  const { names, problem } = namesIn(form, policy, user.email);
  if (isFixed && typed && typed !== user.userName)
    return backToForm(post, "/account", { field: "userName", error: "user_name_fixed", values: names });
  if (problem) return backToForm(post, "/account", { ...problem, values: names });

  const asked = NAME_FIELDS.filter((field) => askedFor(policy, field) !== "Off");
  const emptied = { userName: user.email ?? user.userName, firstName: null, lastName: null };
  const edit: ProfileEdit | undefined = changesTo(
    user,
    Object.fromEntries(asked.map((field) => [field, names[field] ?? emptied[field]])),
  );
  if (!edit) return done(post, "profileSaved");
  try {
    const outcome = await post.change((work) => submitProfileEdit(work, user, edit));
    return done(post, outcome === "applied" ? "profileSaved" : "profileWaiting");
  } catch (error) {
    if (toAppError(error).code !== "already_exists") throw error;
    return backToForm(post, "/account", { field: "userName", error: "taken", values: names });
  }
});

export const withdrawProfileChange = accountEndpoint("session", async (post) => {
  await post.change((work) => withdrawProfileEdit(work, post.session.userId));
  return done(post, "profileWithdrawn");
});

/**
 * Nothing changes until the link sent to the new address is used. A taken address gets no link, but the same response.
 * The change is guarded like a change of factors, because the warning about a recovery request goes to this address.
 */
export const changeEmail = accountEndpoint("factors", async (post) => {
  const { realm, request, form, user } = post;
  const typed = form.get("email");
  if ((await loadSource(realm.db, user.id)).owns.includes("email"))
    return backToForm(post, "/account/email", { field: "email", error: "managed", values: { email: typed } });
  const newEmail = hasInvisible(typed ?? "") ? undefined : emailAddress.safeParse(typed).data;
  // A user who signed up under a list of allowed domains must stay within that list.
  const isAllowed =
    newEmail &&
    (!user.isSelfRegistered ||
      admitsAddress(settingsFor(realm, realm.apps.get(user.signUpApp ?? "")).selfRegistration, newEmail));
  if (!newEmail || !isAllowed || foldCase(newEmail) === user.emailKey) {
    const error = !newEmail ? "email_invalid" : isAllowed ? "email_same" : "email_domain";
    return backToForm(post, "/account/email", { field: "email", error, values: { email: typed } });
  }
  const counter = addressCounter(realm, "emailVerification", request.ip);
  await countAttempt(realm.db, counter);
  await uniformly(async () => {
    if (foldCase(newEmail) === user.userNameKey || !(await isNameTaken(realm.db, newEmail)))
      await mailLink({ ...post, counterKey: counter.key }, user, "change_email", { newEmail });
  });
  return done(post, "emailChangeSent");
});
