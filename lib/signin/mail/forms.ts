import { findUserBy } from "@/lib/directory/users/user";
import { AppError } from "@/lib/platform/errors";
import type { Reply } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress } from "@/lib/platform/validation";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { Endpoint } from "@/lib/realms/realm";
import type { Settings } from "@/lib/realms/settings/schema";
import { sessionOf } from "@/lib/sessions/session";
import { conclude, signInContextOf } from "../conclude";
import { keepTyped } from "../form-feedback";
import { confirmsAnother, pathOn } from "../journey";
import { accountPath, endWith, vouch } from "../outcome";
import { backToForm, goOn, type Post, postEndpoint } from "../post";
import { mailCode, signInWithCode } from "./code";
import { bindDestination } from "./destination";
import { findByMailbox, type MailRequester, mailLink } from "./mailbox";
import { UNIFORM_ANSWER, uniformly } from "./uniform";

interface MailRequest {
  setting?: "magicLink" | "emailCode" | "passwordReset";
  limit: keyof Settings["rateLimits"];
  /** The page with the form. */
  from: string;
  /** `next` is the destination for a link to store. */
  send(post: Post & MailRequester, email: string, next: string | undefined): Promise<void>;
  answer(post: Post, cookies: string[]): Reply | Promise<Reply>;
}

/** Whether the address has an account shows neither in the answer nor in its timing. */
function mailRequest(
  { setting, limit, from, send, answer }: MailRequest,
  addressOf = async ({ form }: Post) => form.get("email"),
): Endpoint {
  return postEndpoint(async (post) => {
    const { realm, request } = post;
    if (setting && !realm.settings.signIn[setting]) throw new AppError("forbidden", "This realm has turned that off.");
    const typed = await addressOf(post);
    const email = emailAddress.safeParse(typed).data;
    if (!email) return backToForm(post, from, { field: "email", error: "email_invalid", values: { email: typed } });
    const counter = addressCounter(realm, limit, request.ip);
    await countAttempt(realm.db, counter);
    const { next, cookies } = bindDestination(post);
    await uniformly(() => send({ ...post, counterKey: counter.key }, email, next));
    return answer(post, [keepTyped(realm, { email }), ...cookies]);
  });
}

/** A link works in any browser, so it keeps `next` only if it is not for another account than the one being re-authenticated. */
const nextFor = async ({ realm, request, journey }: Post, userId: string, next: string | undefined) =>
  confirmsAnother(journey.confirm, await sessionOf(realm, request), userId) ? undefined : next;

export const requestMagicLink = mailRequest({
  setting: "magicLink",
  limit: "magicLink",
  from: "/login/email",
  answer: (post, cookies) => endWith(post, "linkSent", UNIFORM_ANSWER, cookies),
  async send(post, email, next) {
    const user = await findByMailbox(post.realm, email);
    if (user) await mailLink(post, user, "magic", { next: await nextFor(post, user.id, next) });
  },
});

export const requestMailCode = mailRequest({
  setting: "emailCode",
  limit: "magicLink",
  from: "/login/email",
  answer: (post, cookies) => goOn(post, pathOn("/login/code", post.journey), UNIFORM_ANSWER, cookies),
  async send(post, email) {
    const user = await findByMailbox(post.realm, email);
    if (user) await mailCode(post, { user });
  },
});

export const requestPasswordReset = mailRequest({
  setting: "passwordReset",
  limit: "passwordReset",
  from: "/forgot-password",
  answer: (post, cookies) => endWith(post, "resetSent", UNIFORM_ANSWER, cookies),
  async send(post, email, next) {
    const user = await findUserBy(post.realm.db, "email", email);
    if (user?.isActive) await mailLink(post, user, "reset", { next: await nextFor(post, user.id, next) });
  },
});

export const requestVerification = mailRequest(
  {
    limit: "emailVerification",
    from: "/account",
    async answer(post, cookies) {
      const user = (await sessionOf(post.realm, post.request))?.user;
      // No link is sent if the address was confirmed after the page was shown.
      const done = user?.emailVerifiedAt ? "alreadyVerified" : "verificationSent";
      const reply = goOn(post, accountPath(post.journey, { done }), UNIFORM_ANSWER, cookies);
      return user ? vouch(post, reply, done, user.id) : reply;
    },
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
