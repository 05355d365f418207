import { hasInvisible } from "@/lib/directory/look-alikes";
import { askedFor, NAME_FIELDS } from "@/lib/directory/users/field-policy";
import { dropUserLink, issueUserLink } from "@/lib/directory/users/links";
import {
  type ProfileEdit,
  submitProfileEdit,
  waitingEditOf,
  withdrawProfileEdit,
} from "@/lib/directory/users/profile-changes";
import { loadSource } from "@/lib/directory/users/source";
import { isNameTaken } from "@/lib/directory/users/user";
import { toAppError } from "@/lib/platform/errors";
import { Params } from "@/lib/platform/http/params";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress, foldCase } from "@/lib/platform/validation";
import { settingsFor } from "@/lib/realms/apps";
import { addressCounter } from "@/lib/realms/rate-limits";
import { mailLink } from "@/lib/signin/mail/mailbox";
import { uniformly } from "@/lib/signin/mail/uniform";
import { namesIn } from "@/lib/signin/name-fields";
import { backToForm } from "@/lib/signin/post";
import { admitsAddress } from "@/lib/signin/registration/apply";
import { type AccountPost, accountEndpoint, done } from "./endpoint";
import { isEdited } from "./shown";

const REPORTS = { applied: "profileSaved", waiting: "profileWaiting", withdrawn: "profileWithdrawn" } as const;

/**
 * The form with today's value in each field that the user did not touch, so that it undoes no change that they did not see.
 * A field that waits for approval counts as it is sent: sending the old value is how the user takes a request back.
 */
async function refreshed({ realm, form, user }: AccountPost): Promise<Params> {
  if (!form.names().includes("shown")) return form;
  const [fields, waiting = {}] = [new URLSearchParams(form.encoded), await waitingEditOf(realm.db, user.id)];
  for (const field of NAME_FIELDS)
    if (!isEdited(form, field) && !(field in waiting)) fields.set(field, user[field] ?? "");
  return new Params(fields.toString());
}

export const changeProfile = accountEndpoint("session", async (post) => {
  const { realm, user } = post;
  const form = await refreshed(post);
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
  const wanted: ProfileEdit = {
    ...(typed === user.userName && { userName: typed }),
    ...Object.fromEntries(asked.map((field) => [field, names[field] ?? emptied[field]])),
  };
  try {
    return done(post, REPORTS[await post.change((work) => submitProfileEdit(work, user, wanted))]);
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
  if (newEmail && foldCase(newEmail) === user.emailKey && (await withdrawEmailChange(post)))
    return done(post, "profileWithdrawn");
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
    // Nobody gets this link. It replaces the one to a mistyped address, and a withdrawal cannot tell it from a mailed one.
    else await issueUserLink(realm, realm.db, user, "change_email", { newEmail });
  });
  return done(post, "emailChangeSent");
});

/** Takes back a change of address, whether its link is unused or it waits for approval. False if there is none. */
const withdrawEmailChange = ({ user, change }: AccountPost) =>
  change(async (work) => {
    const isWaiting = (await waitingEditOf(work.db, user.id))?.email !== undefined;
    if (isWaiting) await submitProfileEdit(work, user, { email: user.email ?? undefined });
    return (await dropUserLink(work.db, user.id, "change_email")) || isWaiting;
  });
