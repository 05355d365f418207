import { findUserBy } from "@/lib/directory/users/user";
import { AppError } from "@/lib/platform/errors";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress } from "@/lib/platform/validation";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Endpoint } from "@/lib/realms/realm";
import type { Settings } from "@/lib/realms/settings/schema";
import { sessionOf } from "@/lib/sessions/session";
import { conclude, signInContextOf } from "../conclude";
import { keepTyped } from "../form-feedback";
import { confirmsAnother, pathOn } from "../journey";
import { backToForm, goOn, type Post, postEndpoint } from "../post";
import { mailCode, signInWithCode } from "./code";
import { findByMailbox, type MailRequester, mailLink } from "./mailbox";
import { UNIFORM_ANSWER, uniformly } from "./uniform";

interface MailRequest {
  setting?: "magicLink" | "emailCode" | "passwordReset";
  limit: keyof Settings["rateLimits"];
  /** The page with the form, and the one after it. */
  from: string;
  to: string;
  send(post: Post & MailRequester, email: string): Promise<void>;
}

/** Whether the address has an account shows neither in the answer nor in its timing. */
function mailRequest(
  { setting, limit, from, to, send }: MailRequest,
  addressOf = async ({ form }: Post) => form.get("email"),
): Endpoint {
  return postEndpoint(async (post) => {
    const { realm, request, journey } = post;
    if (setting && !realm.settings.signIn[setting]) throw new AppError("forbidden", "This realm has turned that off.");
    const typed = await addressOf(post);
    const email = emailAddress.safeParse(typed).data;
    if (!email) return backToForm(post, from, { field: "email", error: "email_invalid", values: { email: typed } });
    const counter = addressCounter(realm, limit, request.ip);
    await countAttempt(realm.db, counter);
    await uniformly(() => send({ ...post, counterKey: counter.key }, email));
    return goOn(post, pathOn(to, journey), UNIFORM_ANSWER, [keepTyped(realm, { email })]);
  });
}

/** A link works in any browser, so it keeps `next` only if it is not for another account than the one being re-authenticated. */
const nextFor = async ({ realm, request, journey }: Post, userId: string) =>
  confirmsAnother(journey.confirm, await sessionOf(realm, request), userId) ? undefined : journey.next;

export const requestMagicLink = mailRequest({
  setting: "magicLink",
  limit: "magicLink",
  from: "/login/email",
  to: "/done?about=linkSent",
  async send(post, email) {
    const user = await findByMailbox(post.realm, email);
    if (user) await mailLink(post, user, "magic", { next: await nextFor(post, user.id) });
  },
});

export const requestMailCode = mailRequest({
  setting: "emailCode",
  limit: "magicLink",
  from: "/login/email",
  to: "/login/code",
  async send(post, email) {
    const user = await findByMailbox(post.realm, email);
    if (user) await mailCode(post, { user });
  },
});

export const requestPasswordReset = mailRequest({
  setting: "passwordReset",
  limit: "passwordReset",
  from: "/forgot-password",
  to: "/done?about=resetSent",
  async send(post, email) {
    const user = await findUserBy(post.realm.db, "email", email);
    if (user?.isActive) await mailLink(post, user, "reset", { next: await nextFor(post, user.id) });
  },
});

export const requestVerification = mailRequest(
  {
    limit: "emailVerification",
    from: "/account",
    to: "/account?done=verificationSent",
    async send(post, email) {
      const user = await findUserBy(post.realm.db, "email", email);
      if (user?.isActive && !user.emailVerifiedAt) await mailLink(post, user, "verify_email");
    },
  },
  async ({ realm, request, form }) => form.get("email") ?? (await sessionOf(realm, request))?.user.email ?? undefined,
);

export const submitMailCode = postEndpoint(async (post) => {
  const email = post.form.get("email") ?? "";
  return conclude(post, await signInWithCode(signInContextOf(post), email, post.form.get("code") ?? ""), {
    path: "/login/code",
    values: { email },
  });
});
