import { chooseLocale } from "@/lib/i18n/locale";
import { en } from "@/lib/i18n/messages";
import { fieldError } from "@/lib/platform/errors";
import { json } from "@/lib/platform/http/message";
import type { Params } from "@/lib/platform/http/params";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress } from "@/lib/platform/validation";
import { settingsFor } from "@/lib/realms/apps";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Endpoint } from "@/lib/realms/realm";
import { mailCode } from "@/lib/signin/mail/code";
import { findByMailbox, type MailRequester, mailLink } from "@/lib/signin/mail/mailbox";
import { UNIFORM_ANSWER, uniformly } from "@/lib/signin/mail/uniform";
import { namesIn } from "@/lib/signin/name-fields";
import { APP_LINK_PATH } from "@/lib/signin/passkeys/association-files";
import { type Applicant, isOpen, openRegistration } from "@/lib/signin/registration/apply";
import { assertNativeGrants, fieldsOf, namedApp } from "./app";

function nativeRequest(
  limit: "nativeOtp" | "magicLink",
  send: (asker: MailRequester, email: string, fields: Params) => Promise<void>,
): Endpoint {
  return jsonEndpoint(["POST"], async (realm, request) => {
    const fields = fieldsOf(request);
    const app = await namedApp(realm, request, fields, limit === "magicLink" ? "urn:gjallar:magic" : "urn:gjallar:otp");
    assertNativeGrants(realm, app);
    const email = emailAddress.safeParse(fields.get("email")).data;
    if (!email) throw fieldError("email", en.formErrors.email_invalid);
    const counter = addressCounter(realm, limit, request.ip);
    await countAttempt(realm.db, counter);
    const locale = chooseLocale(fields.get("locale"), request.headers["accept-language"]);
    await uniformly(() => send({ realm, request, app, locale, counterKey: counter.key }, email, fields));
    return json(UNIFORM_ANSWER);
  });
}

/** Undefined unless this request may sign someone up. It runs before any account lookup, so its errors reveal no accounts. */
function applicantIn(
  { realm, app }: MailRequester,
  email: string,
  fields: Params,
  postures: string[],
): Applicant | undefined {
  const { selfRegistration: policy, registrationFields } = settingsFor(realm, app);
  const inviteCode = fields.get("inviteCode");
  if (!isOpen(policy) || !postures.includes(policy.posture) || (policy.posture === "InviteCode" && !inviteCode))
    return undefined;
  const { names, problem } = namesIn(fields, registrationFields, email);
  if (problem) throw fieldError(problem.field, en.formErrors[problem.error]);
  return { ...names, email, inviteCode, termsAcceptedAt: fields.get("acceptedTerms") ? new Date() : undefined };
}

async function signUp(asker: MailRequester, applicant: Applicant | undefined): Promise<void> {
  const registration = applicant && (await openRegistration(asker, applicant));
  if (registration) await mailCode(asker, { registration });
}

export const requestNativeCode = nativeRequest("nativeOtp", async (asker, email, fields) => {
  const applicant = applicantIn(asker, email, fields, ["JitOnOtp", "InviteCode"]);
  const user = await findByMailbox(asker.realm, email);
  await (user ? mailCode(asker, { user }) : signUp(asker, applicant));
});

export const registerNatively = nativeRequest("nativeOtp", (asker, email, fields) =>
  signUp(asker, applicantIn(asker, email, fields, ["ExplicitEndpoint"])),
);

export const requestNativeLink = nativeRequest("magicLink", async (asker, email) => {
  const user = await findByMailbox(asker.realm, email);
  if (user) await mailLink(asker, user, "magic", { page: APP_LINK_PATH });
});
