import { linkClass } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { settingsFor } from "@/lib/realms/apps";
import { loginPath } from "@/lib/signin/journey";
import { isOpen } from "@/lib/signin/registration/apply";
import { captchaWidget } from "@/lib/signin/registration/captcha";
import { HONEYPOT_FIELD } from "@/lib/signin/registration/forms";
import type { PageContext } from "../context";
import { definePage, redirectTo } from "../page";
import { EmailField, NameFields, NewPasswordField, TickField, VERBATIM } from "../parts/fields";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet } from "../parts/sheet";

const inlineLink = `${linkClass} underline`;

function registrationForm({ realm, t, locale, param, journey, app, feedback, errorAt }: PageContext) {
  const { selfRegistration: policy, registrationFields } = settingsFor(realm, app);
  if (!isOpen(policy)) redirectTo(loginPath(journey));
  const captcha = captchaWidget(realm);
  return (
    <Sheet title={t("register.title")}>
      <PostForm to="register">
        {policy.posture === "InviteCode" && (
          <InputField
            label={t("register.inviteCode")}
            name="inviteCode"
            autoComplete="off"
            {...VERBATIM}
            defaultValue={feedback?.values.inviteCode ?? param("invite")}
            required
          />
        )}
        <EmailField autoFocus={!feedback} />
        <NameFields policy={registrationFields} />
        {realm.settings.organizations.createOnSignUp && (
          <InputField
            label={t("organization.name")}
            name="organizationName"
            autoComplete="organization"
            hint={t("register.optional")}
            defaultValue={feedback?.values.organizationName}
            error={errorAt("organizationName")}
          />
        )}
        <NewPasswordField
          label={t("login.password")}
          autoFocus={feedback?.field === "password" || feedback?.error === "captcha_failed"}
        />
        <input
          name={HONEYPOT_FIELD}
          tabIndex={-1}
          autoComplete="off"
          aria-hidden
          className="absolute -left-[200vw] size-px"
        />
        {policy.termsOfServiceUrl && (
          <TickField
            name="acceptedTerms"
            error={errorAt("acceptedTerms")}
            defaultChecked={Boolean(feedback?.values.acceptedTerms)}
            required
          >
            {t("register.accept")}{" "}
            <a href={policy.termsOfServiceUrl} target="_blank" rel="noreferrer" className={inlineLink}>
              {t("register.terms")}
            </a>
          </TickField>
        )}
        {captcha && (
          <>
            <div className="cf-turnstile" data-sitekey={captcha.siteKey} data-language={locale} data-size="flexible" />
            <p className="hidden text-bad noscript:block">{t("register.captchaNeedsScript")}</p>
            <script src={captcha.script} defer />
          </>
        )}
        <Submit>{t("register.submit")}</Submit>
      </PostForm>
      <div className="grid justify-items-center gap-2 border-t pt-5 text-center text-muted">
        <p>
          {t("register.hasAccount")}{" "}
          <a href={loginPath(journey)} className={inlineLink}>
            {t("login.title")}
          </a>
        </p>
        {policy.privacyPolicyUrl && (
          <a
            href={policy.privacyPolicyUrl}
            target="_blank"
            rel="noreferrer"
            className="py-0.5 text-[0.8125rem] underline"
          >
            {t("register.privacy")}
          </a>
        )}
      </div>
    </Sheet>
  );
}

export const registerPage = definePage("register.title", registrationForm, ({ realm }) => captchaWidget(realm)?.origin);
