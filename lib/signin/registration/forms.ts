import { eq } from "drizzle-orm";
import { registrations } from "@/db/realm/requests";
import { findRow } from "@/db/rows";
import { hasInvisible } from "@/lib/directory/look-alikes";
import { hashPassword } from "@/lib/directory/passwords/hash";
import { passwordProblem } from "@/lib/directory/passwords/policy";
import { isNameUnavailable } from "@/lib/directory/users/naming";
import { signingUp } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { isJson } from "@/lib/platform/http/json-body";
import { json, withQuery } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { countAttempt } from "@/lib/platform/rate-limit";
import { spendOnce, wasSpent } from "@/lib/platform/single-use";
import { emailAddress, line } from "@/lib/platform/validation";
import { settingsFor } from "@/lib/realms/apps";
import { queueMail } from "@/lib/realms/mail";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { completeSignIn } from "../complete";
import { conclude, signInContextOf } from "../conclude";
import { type FormError, keepTyped } from "../form-feedback";
import { bindDestination, destinationOf } from "../mail/destination";
import { uniformly } from "../mail/uniform";
import { namesIn } from "../name-fields";
import { accountPath, endWith, vouch } from "../outcome";
import { backToForm, findLinkThrottled, type Post, postEndpoint } from "../post";
import {
  type Applicant,
  isOpen,
  openRegistration,
  PROOF_HOURS,
  type Registration,
  recordRefusedSignUp,
  registrationDigest,
} from "./apply";
import { CAPTCHA_FIELD, captchaProblem } from "./captcha";
import { proveRegistration } from "./finish";
import { appOfInviteCode } from "./invite-codes";
import { forgetSignUps, isOwnSignUp, rememberSignUp } from "./own-sign-ups";

/** No person sees this field, and bots fill it in. Its name means nothing to a browser's autofill. */
export const HONEYPOT_FIELD = "honeypot";

const ANSWER = { message: "If the details can be accepted, the sign-up is under way. Check the inbox of the address." };

/** Reports only invalid input. Every outcome that depends on accounts or policy gets the same response. */
export const submitRegistration = postEndpoint(async (given) => {
  const app = given.app ?? (await appOfInviteCode(given.realm, given.form.get("inviteCode")));
  const post = { ...given, app, journey: { ...given.journey, app: app?.slug } };
  const { realm, request, form } = post;
  const { selfRegistration: policy, registrationFields } = settingsFor(realm, app);
  await countAttempt(realm.db, addressCounter(realm, "registration", request.ip));
  const email = form.get("email")?.trim() ?? "";
  const about =
    policy.requireEmailVerification || !isOpen(policy)
      ? "registered"
      : policy.requireAdminApproval
        ? "registeredWaiting"
        : "registeredAtOnce";
  const token = randomToken();
  const destination = bindDestination(post);
  // Every response sets the same cookies, whether or not this request starts a sign-up.
  const answer = endWith(post, about, ANSWER, [
    keepTyped(realm, { email }),
    rememberSignUp(realm, request.headers.cookie, registrationDigest(realm, token)),
    ...destination.cookies,
  ]);
  if (!isOpen(policy)) return uniformly(async () => {}).then(() => answer);

  const { names, problem } = namesIn(form, registrationFields, email);
  const [password = "", inviteCode] = [form.get("password"), form.get("inviteCode")];
  const acceptsTerms = form.get("acceptedTerms") !== undefined;
  const organizationName = form.get("organizationName")?.trim() || undefined;
  const refuse = (field: string | undefined, error: FormError) =>
    backToForm(post, "/register", {
      field,
      error,
      values: { ...names, email, inviteCode, organizationName, acceptedTerms: form.get("acceptedTerms") },
    });
  if (!emailAddress.safeParse(email).success || hasInvisible(email)) return refuse("email", "email_invalid");
  const isSilent = isJson(request) && problem?.error === "required";
  if (problem && !isSilent) return refuse(problem.field, problem.error);
  if (!line().optional().safeParse(organizationName).success) return refuse("organizationName", "name_invalid");
  const weakness = await passwordProblem(realm, password, { userName: names.userName ?? email, email });
  if (weakness) return refuse("password", weakness);
  if (policy.termsOfServiceUrl && !acceptsTerms) return refuse("acceptedTerms", "terms_required");

  const captchaToken = form.getIfValid(CAPTCHA_FIELD) ?? form.getIfValid("captchaToken");
  const captchaError = await captchaProblem(realm, captchaToken, request.ip);
  // A failed captcha reveals no account, so the page says so: a person would otherwise wait for a mail that never comes.
  if (captchaError && !isJson(request)) {
    await recordRefusedSignUp(post, "captcha");
    return refuse(undefined, captchaError);
  }
  const passwordHash = await hashPassword(password);
  await uniformly(async () => {
    if (form.get(HONEYPOT_FIELD)) return recordRefusedSignUp(post, "honeypot");
    if (captchaError) return recordRefusedSignUp(post, "captcha");
    if (problem) return recordRefusedSignUp(post, "missing_field");
    // On the hosted pages, the confirmation link leads to a form that asks for another user name.
    const canAskAgain = !isJson(request) && policy.requireEmailVerification;
    if (!canAskAgain && (await isNameUnavailable({ realm, db: realm.db }, names.userName)))
      return recordRefusedSignUp(post, "user_name_taken");
    const termsAcceptedAt = policy.termsOfServiceUrl ? new Date() : undefined;
    return begin(post, token, {
      ...names,
      email,
      passwordHash,
      termsAcceptedAt,
      inviteCode,
      organizationName,
      next: destination.next,
      password,
    });
  });
  return answer;
});

async function begin(post: Post, token: string, applicant: Applicant): Promise<void> {
  const { realm, app, locale } = post;
  if (!settingsFor(realm, app).selfRegistration.requireEmailVerification) {
    const registration = await openRegistration(post, applicant, token);
    if (registration)
      await transact(realm, signingUp(post.request), (work) => proveRegistration(work, registration.id, {}));
    return;
  }
  const path = withQuery("/register/confirm", { token, app: app?.slug, ui_locales: locale });
  const contents = { app, path, validMinutes: PROOF_HOURS * 60, values: { hours: PROOF_HOURS } };
  await openRegistration(post, applicant, token, (tx) =>
    queueMail(realm, tx, "confirmSignUp", { email: applicant.email, locale }, contents),
  );
}

/**
 * Finds a sign-up, and what its confirmation page must ask. Another browser is asked for a password again: an attacker
 * may have signed up with this address and their own password, hoping that the address's owner confirms.
 */
export async function findSignUp(realm: Realm, token: string, cookies: string | null | undefined) {
  const registration = await findRow(
    realm.db,
    registrations,
    eq(registrations.tokenDigest, registrationDigest(realm, token)),
  );
  if (registration?.state !== "unproven") return undefined;
  return {
    registration,
    isExpired: registration.expiresAt <= new Date(),
    asksPassword: !isOwnSignUp(realm, cookies, registration),
    asksUserName: await isNameUnavailable({ realm, db: realm.db }, registration.userName),
  };
}

/** Errors here are specific, since they reveal nothing new to the holder of the token. */
export const submitSignUpConfirmation = postEndpoint(async (post) => {
  const { realm, request, form } = post;
  const token = form.get("token") ?? "";
  const found = await findLinkThrottled(post, () => findSignUp(realm, token, request.headers.cookie));
  if (!found) {
    throw (await wasSpent(realm.db, realm.keyring, token))
      ? usedToken()
      : new AppError("token_unknown", "This is not a token of a sign-up.");
  }
  if (found.isExpired) throw new AppError("token_expired", "The link has expired. Sign up again.");
  const { registration } = found;
  const changes = isJson(request) ? {} : await answersIn(post, found);
  if ("error" in changes) return backToForm(post, withQuery("/register/confirm", { token }), changes);

  const outcome = await transact(realm, signingUp(post.request), async (work) => {
    const spend = () => spendOnce(work.db, realm.keyring, token, 7 * 86_400);
    const proven = await proveRegistration(work, registration.id, { ...changes, isVerified: true }, spend);
    if (proven === "lapsed") throw usedToken();
    return proven;
  });
  if (isJson(request)) return json({ status: outcome === "waiting" ? "pending_approval" : "active" });
  if (outcome === "waiting") return endWith(post, "awaitingApproval", {}, [forgetSignUps()]);
  const result = await completeSignIn(signInContextOf(post), {
    userId: outcome.id,
    method: "registration",
    amr: ["pwd"],
  });
  const { next, isElsewhere } = destinationOf(realm, request.headers.cookie, registration.next);
  const journey = { ...post.journey, next: isElsewhere ? accountPath(post.journey) : next };
  const reply = conclude({ ...post, journey }, result);
  return isElsewhere ? vouch(post, reply, "signedUpElsewhere", outcome.id) : reply;
});

const usedToken = () => new AppError("token_used", "The link was used already, or the sign-up is no longer possible.");

async function answersIn(
  { realm, form }: Post,
  { registration, asksPassword, asksUserName }: NonNullable<Awaited<ReturnType<typeof findSignUp>>>,
): Promise<Partial<Pick<Registration, "userName" | "passwordHash">> | { field: string; error: FormError }> {
  const { email } = registration;
  const { names, problem } = namesIn(
    form,
    { username: asksUserName ? "Required" : "Off", firstName: "Off", lastName: "Off" },
    email,
  );
  if (problem) return problem;
  if (await isNameUnavailable({ realm, db: realm.db }, names.userName)) return { field: "userName", error: "taken" };
  const userName = names.userName ?? registration.userName;
  if (!asksPassword) return { userName };
  const password = form.get("password") ?? "";
  const error = await passwordProblem(realm, password, { userName: userName ?? email, email });
  return error ? { field: "password", error } : { userName, passwordHash: await hashPassword(password) };
}
