import { and, eq } from "drizzle-orm";
import { externalIdentities } from "@/db/realm/credentials";
import { accountEndpoint, done } from "@/lib/account/endpoint";
import { isIdentity } from "@/lib/directory/users/identities";
import { requireUser } from "@/lib/directory/users/user";
import { chooseLocale } from "@/lib/i18n/locale";
import { orNotFound } from "@/lib/platform/errors";
import { type Reply, redirect } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress } from "@/lib/platform/validation";
import { appFor } from "@/lib/realms/apps";
import { pageEndpoint } from "@/lib/realms/page-endpoint";
import { addressCounter } from "@/lib/realms/rate-limits";
import { sessionOf } from "@/lib/sessions/session";
import { completeSignIn } from "@/lib/signin/complete";
import { conclude, signInContextOf } from "@/lib/signin/conclude";
import { keepTyped } from "@/lib/signin/form-feedback";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { backToForm, goOn, invalidLink, type Post, postEndpoint } from "@/lib/signin/post";
import { accountFor, linkAccount } from "./accounts";
import { isUpstreamError, type UpstreamRefusal } from "./errors";
import { PROTOCOLS } from "./protocols";
import {
  findProvider,
  methodOf,
  newUpstreamRequest,
  type Provider,
  recordFailedSignIn,
  recordFailure,
  type UpstreamRequest,
} from "./provider";
import { whyOutOfScope } from "./reach";
import { linkableBy, providersFor } from "./routing";
import { type UpstreamIdentity, upstreamIdentityOf } from "./upstream-identity";
import { consumeUpstreamRequest, storeUpstreamRequest } from "./upstream-requests";

export const FINISH_PATH = "/api/account/upstream/finish";

/** Starts a sign-in at the provider whose button was pressed, or at the one for the address's domain. */
export const beginUpstreamSignIn = postEndpoint(async (post) => {
  const { realm, request, form, journey } = post;
  await countAttempt(realm.db, addressCounter(realm, "upstreamSignIn", request.ip));
  const typed = (form.get("email") ?? form.get("username"))?.trim();
  const loginHint = emailAddress.safeParse(typed).data;
  const chosen = form.get("provider");
  if (!chosen && !loginHint) return redirect(pathOn("/login/sso", journey, { again: form.get("again") }));

  const [provider, another] = chosen
    ? [await findProvider(realm.db, chosen)]
    : await providersFor(realm.db, loginHint ?? "");
  if (!provider?.isActive) {
    return chosen
      ? backToForm(post, "/login", { error: "method_disabled" })
      : backToForm(post, "/login/sso", { field: "email", error: "sso_unknown", values: { email: typed } });
  }
  if (another)
    return redirect(pathOn("/login/sso", journey, { again: form.get("again"), pick: "1" }), [
      keepTyped(realm, { email: loginHint }),
    ]);
  // A user who already has a session is only here because they were asked to re-authenticate.
  const isAgain = form.get("again") !== undefined || (await sessionOf(realm, request)) !== undefined;
  return redirectToUpstream(post, provider, { ...newUpstreamRequest(), isAgain, loginHint });
});

/** Linking adds a way to sign in, so it is guarded like a change of factors. */
export const beginLink = accountEndpoint("factors", async (post) => {
  const provider = (await linkableBy(post.realm.db, post.session.user)).find(
    ({ slug }) => slug === post.form.get("id"),
  );
  return redirectToUpstream(
    post,
    orNotFound(provider, "login provider"),
    { ...newUpstreamRequest(), isAgain: true },
    post.session.id,
  );
});

async function redirectToUpstream(
  post: Post,
  provider: Provider,
  authRequest: UpstreamRequest,
  linksSession?: string,
): Promise<Reply> {
  try {
    const url = await PROTOCOLS[provider.kind].begin(post.realm, provider, authRequest);
    return goOn(post, url, { status: "redirect", next: url }, [
      await storeUpstreamRequest(post, provider, authRequest, linksSession),
    ]);
  } catch (error) {
    return refuseUpstreamSignIn(post, provider, error, linksSession);
  }
}

async function refuseUpstreamSignIn(
  post: Post,
  provider: Provider,
  error: unknown,
  linksSession: string | undefined,
): Promise<Reply> {
  if (!isUpstreamError(error)) throw error;
  await (linksSession ? recordFailure : recordFailedSignIn)(post.realm.db, post.request, provider, error);
  return refused(post, error.refusal, linksSession);
}

const refused = (post: Post, error: UpstreamRefusal, linksSession: string | undefined) =>
  backToForm(post, linksSession ? "/account" : "/login", { error });

/** Runs on the host where the sign-in began. Only here, after a GET of its own, does the browser send its cookies. */
export const finishUpstreamSignIn = pageEndpoint(
  ["GET"],
  async (realm, request) => {
    const query = new Params(request.query);
    const finished = await consumeUpstreamRequest(realm, request, query.require("state"), query.require("receipt"));
    if (!finished) throw invalidLink();
    const {
      provider,
      answer,
      stored: { journey, linksSession },
    } = finished;
    const locale = chooseLocale(journey.ui_locales, request.headers["accept-language"]);
    const post = {
      realm,
      request,
      journey,
      locale,
      form: new Params(""),
      app: appFor(realm, request.host, journey.app),
    };
    if ("refusal" in answer) return refused(post, answer.refusal, linksSession);
    try {
      const upstream = await upstreamIdentityOf(realm.db, provider, answer.claims);
      return await (linksSession ? link(post, upstream, linksSession) : signIn(post, upstream, answer.signedInAt));
    } catch (error) {
      return refuseUpstreamSignIn(post, provider, error, linksSession);
    }
  },
  () => ({ href: loginPath(), label: "login.back" }),
);

async function signIn(post: Post, upstream: UpstreamIdentity, signedInAt: number | undefined): Promise<Reply> {
  const { provider, key } = upstream;
  const userId = await accountFor(post.realm, post.request, upstream);
  const result = await completeSignIn(signInContextOf(post), {
    userId,
    method: methodOf(provider),
    // An upstream sign-in counts as one factor: we cannot tell how far to trust what the upstream says about MFA.
    amr: ["fed"],
    upstream: {
      providerId: provider.id,
      at: Date.now(),
      signedInAt,
      organizationId: provider.organizationId ?? undefined,
    },
    stillHolds: async (tx) =>
      (await tx.$count(externalIdentities, and(isIdentity(key), eq(externalIdentities.userId, userId)))) > 0 &&
      !(await whyOutOfScope(tx, provider, await requireUser(tx, userId))),
  });
  return conclude(post, result);
}

async function link(post: Post, upstream: UpstreamIdentity, sessionId: string): Promise<Reply> {
  const session = await sessionOf(post.realm, post.request);
  if (session?.id !== sessionId) throw invalidLink();
  await linkAccount(post.realm, post.request, upstream, session.userId);
  return done({ ...post, user: session.user }, "linked");
}
