import type { ClaimOverrides } from "@/lib/app-access/claims";
import { decideAppAccess, type Permit } from "@/lib/app-access/decide";
import { accountReason, organizationReason } from "@/lib/app-access/reasons";
import { policyOf } from "@/lib/directory/organizations/policy";
import { findUserLink } from "@/lib/directory/users/links";
import { requireUser } from "@/lib/directory/users/user";
import { chooseLocale } from "@/lib/i18n/locale";
import { en } from "@/lib/i18n/messages";
import type { Params } from "@/lib/platform/http/params";
import { countIfWrong } from "@/lib/platform/rate-limit";
import { minutesAfter } from "@/lib/platform/time";
import { appAmong, settingsFor } from "@/lib/realms/apps";
import { findOrganizationBySlug } from "@/lib/realms/organization-brand";
import { addressCounter } from "@/lib/realms/rate-limits";
import type { AppProfile, Realm } from "@/lib/realms/realm";
import { strictest } from "@/lib/sessions/assurance";
import { refuse } from "@/lib/signin/attempts";
import { findChallenge } from "@/lib/signin/claimant";
import type { HeldBack, ProvenSignIn, SignInContext, SignInResult } from "@/lib/signin/complete";
import { beginTotpSetup, readTotpSetup } from "@/lib/signin/factors/totp";
import { signInWithCode } from "@/lib/signin/mail/code";
import { signInWithLink } from "@/lib/signin/mail/magic-link";
import { CHALLENGE_SECONDS } from "@/lib/signin/open-challenges";
import { placeViolation } from "@/lib/signin/organizations/gates";
import { beginAssertion, signInWithPasskey } from "@/lib/signin/passkeys/assertion";
import { beginAttestation } from "@/lib/signin/passkeys/attestation";
import { enrolFactor } from "@/lib/signin/second-step/enrol";
import { verifySecondStep } from "@/lib/signin/second-step/verify";
import { recordGrant } from "../authorization/code";
import { appsOf, levelFor } from "../authorization/level";
import { requestedTarget } from "../authorization/request";
import { catalogOf } from "../catalog";
import type { ClientCall } from "../clients/call";
import { OAuthError, refusedFor } from "../errors";
import type { TokenReply } from "../tokens/access-token";
import { issueFirstTokens } from "../tokens/first-tokens";
import { userClaimOverrides } from "../tokens/user-tokens";

type SignIn = (
  context: SignInContext,
  params: Params,
  app: AppProfile | undefined,
) => Promise<SignInResult & { recoveryCodes?: string[] }>;

/** A sign-in without a browser. The request is checked in full first, so that a refused one spends no code. */
function nativeGrant(signIn: SignIn) {
  return async (
    realm: Realm,
    call: ClientCall,
    params: Params,
  ): Promise<TokenReply & { recovery_codes?: string[] }> => {
    const { client, peer: request } = call;
    const app = appAmong(realm, request.host, client.apps);
    const { enabled, accessTokenMinutes, refreshTokenDays } = settingsFor(realm, app).nativeGrants;
    if (!enabled) throw new OAuthError("unsupported_grant_type", "Native grants are turned off here.");
    const { target, resources } = requestedTarget(await catalogOf(realm), client, params);
    const organization = await organizationAsked(realm, call, params);
    const asked = levelFor(realm, client, target, params.words("acr_values"));
    const [need, nonce] = [strictest([asked, organization && policyOf(organization).require]), params.get("nonce")];

    let approved: { permit: Permit; overrides: ClaimOverrides | undefined } | undefined;
    async function permitFor({ userId, amr }: ProvenSignIn): Promise<Permit> {
      const now = new Date();
      const { permit, reasons } = await decideAppAccess(realm, {
        user: await requireUser(realm.db, userId),
        apps: appsOf(client, target),
        level: asked,
        signIn: { amr, upstream: null, authTime: now, createdAt: now, lastActiveAt: now },
        organizationId: organization?.id,
        ip: request.ip,
      });
      if (reasons) throw refusedFor("invalid_grant", reasons[0]);
      return permit;
    }
    async function approve(proven: ProvenSignIn): Promise<void> {
      const permit = await permitFor(proven);
      const overrides = await userClaimOverrides(realm, call, params.require("grant_type"), permit, proven, target);
      // Check again after the actions: a membership may have ended meanwhile, and there is no grant yet for that to revoke.
      approved = { permit: overrides ? await permitFor(proven) : permit, overrides };
    }
    const context = {
      realm,
      request,
      client: { id: client.id, approve },
      need,
      org: organization?.slug,
      locale: chooseLocale(params.get("ui_locales"), request.headers["accept-language"]),
    };
    const result = await signIn(context, params, app);
    if ("refusal" in result)
      throw new OAuthError("invalid_grant", en.formErrors[result.refusal], { errorCode: result.refusal });
    if ("challenge" in result) throw await mfaRequired(context, result);

    const lifetimes = {
      accessTokenSeconds: accessTokenMinutes * 60,
      endsAt: minutesAfter(new Date(), refreshTokenDays * 1440),
    };
    if (!approved) throw new Error("A native session was started without the app's approval.");
    const { permit, overrides } = approved;
    return realm.db.transaction(async (tx) => {
      const grant = await recordGrant(
        tx,
        permit,
        result.session,
        { client, issuer: request.issuer, target, resources },
        { ...lifetimes, ip: request.ip },
      );
      const tokens = await issueFirstTokens(realm, tx, call, { grant, permit, target, nonce, overrides });
      return { ...tokens, recovery_codes: result.recoveryCodes };
    });
  };
}

/** Native grants have no picker, so the app names the organization. Its policy is checked before a code is spent. */
async function organizationAsked(realm: Realm, { client, peer }: ClientCall, params: Params) {
  const slug =
    client.organizationMode === "required" ? params.require("organization", 63) : params.get("organization", 63);
  if (!slug || client.organizationMode === "never") return undefined;
  const organization = await findOrganizationBySlug(realm.db, slug);
  if (!organization) throw refusedFor("invalid_grant", accountReason("not_a_member"));
  const violation =
    placeViolation(organization, peer.ip) ?? (policyOf(organization).requireSso && "policy_violation_sso_required");
  if (violation) throw refusedFor("invalid_grant", organizationReason(violation));
  return organization;
}

/** The error carries all that the app needs to continue: the factors that it can ask for, or the data to enrol one. */
async function mfaRequired(
  { realm, request, client }: SignInContext,
  { challenge, step }: HeldBack,
): Promise<OAuthError> {
  const claimant = await findChallenge(realm, challenge.token, client?.id);
  if (!claimant) return new OAuthError("invalid_grant", en.formErrors.expired, { errorCode: "expired" });
  const isEnrolment = step.kind === "enrol";
  const setup = isEnrolment && step.factors.includes("totp") ? beginTotpSetup(realm, claimant.id) : undefined;
  const beginPasskey = () =>
    isEnrolment
      ? beginAttestation(realm, request.host, claimant)
      : beginAssertion(realm, request.host, claimant.user.id);
  return new OAuthError(
    "mfa_required",
    isEnrolment ? "The user must set up a second factor." : "The user must show a second factor.",
    {
      more: {
        mfa_token: challenge.token,
        mfa_expires_in: CHALLENGE_SECONDS,
        mfa_step: isEnrolment ? "enroll" : "verify",
        mfa_methods: step.factors,
        totp: setup && { setup, ...readTotpSetup(realm, claimant, setup) },
        passkey: step.factors.includes("passkey") ? await beginPasskey() : undefined,
      },
    },
  );
}

export const redeemMailCode = nativeGrant((context, params) =>
  signInWithCode(context, params.require("username"), params.require("otp_code")),
);

export const redeemPasskey = nativeGrant(signInWithPasskey);

export const redeemMagicLink = nativeGrant(async (context, params) => {
  const { realm, request } = context;
  const token = params.require("magic_token");
  const link = await countIfWrong(realm.db, [addressCounter(realm, "emailCodeVerify", request.ip)], () =>
    findUserLink(realm, realm.db, token),
  );
  return link?.purpose === "magic" ? signInWithLink(context, link) : refuse(realm.db, request, "magic_link", "expired");
});

export const redeemSecondStep = nativeGrant(async (context, params, app) => {
  const claimant = await findChallenge(context.realm, params.require("mfa_token"), context.client?.id);
  if (!claimant) return { refusal: "expired" };
  const isEnrolment = params.names().some((name) => name === "attestation" || name === "totp_setup");
  return isEnrolment ? enrolFactor(context, claimant, params, app) : verifySecondStep(context, claimant, params);
});
