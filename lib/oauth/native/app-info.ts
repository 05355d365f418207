import { json } from "@/lib/platform/http/message";
import { originFor, settingsFor } from "@/lib/realms/apps";
import { pageBrand } from "@/lib/realms/brand";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import type { AppProfile, RealmFacts } from "@/lib/realms/realm";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { requiredBy } from "@/lib/sessions/assurance";
import { isOpen } from "@/lib/signin/registration/apply";
import { captchaWidget } from "@/lib/signin/registration/captcha";
import { fieldsOf, namedApp } from "./app";

/** While sign-up is closed, the defaults are returned, so that settings still in preparation stay private. */
function registrationInfo(realm: RealmFacts, app: AppProfile | undefined) {
  const { selfRegistration } = settingsFor(realm, app);
  const policy = isOpen(selfRegistration) ? selfRegistration : DEFAULT_SETTINGS.selfRegistration;
  const { enabled, posture, requireEmailVerification, requireAdminApproval } = policy;
  return {
    ...{ enabled, posture, requireEmailVerification, requireAdminApproval },
    termsOfServiceUrl: policy.termsOfServiceUrl || null,
    privacyPolicyUrl: policy.privacyPolicyUrl || null,
    captchaSiteKey: (enabled && captchaWidget(realm)?.siteKey) || null,
  };
}

export const selfRegistrationInfo = jsonEndpoint(["GET"], async (realm, request) =>
  json(registrationInfo(realm, await namedApp(realm, request, fieldsOf(request)))),
);

/** What an app needs to draw its own sign-in and sign-up screens. */
export const appInfo = jsonEndpoint(["GET"], async (realm, request) => {
  const app = await namedApp(realm, request, fieldsOf(request));
  const { branding, registrationFields, nativeGrants } = settingsFor(realm, app);
  const { name, logo, favicon } = pageBrand(realm, app);
  const origin = originFor(realm, app);
  return json({
    issuer: realm.origin,
    origin,
    appId: app?.id ?? null,
    app: app?.slug ?? null,
    branding: {
      name,
      primaryColor: branding.primaryColor || null,
      backgroundColor: branding.backgroundColor || null,
      logoUrl: logo ? origin + logo : null,
      faviconUrl: origin + favicon,
    },
    registrationFields: { email: "Required", ...registrationFields },
    selfRegistration: registrationInfo(realm, app),
    nativeGrants: { enabled: nativeGrants.enabled },
    signIn: { require: requiredBy(realm, [app?.slug]) },
  });
});
