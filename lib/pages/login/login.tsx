import { Button, linkClass } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { policyOf } from "@/lib/directory/organizations/policy";
import { providersOf, publicOffer } from "@/lib/federation/routing";
import { describeNext } from "@/lib/oauth/authorization/prompts";
import { settingsFor } from "@/lib/realms/apps";
import { relyingParty } from "@/lib/realms/relying-party";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { isOpen } from "@/lib/signin/registration/apply";
import { definePage } from "../page";
import { VERBATIM } from "../parts/fields";
import { PasskeyButton } from "../parts/passkey-button";
import { endpointAt, PostForm, Submit } from "../parts/post-form";
import { ProviderButtons } from "../parts/provider-buttons";
import { Sheet, SheetLink } from "../parts/sheet";

export const loginPage = definePage("login.title", async (page) => {
  const { realm, peer, t, journey, app, organization, feedback } = page;
  const { signIn, selfRegistration } = settingsFor(realm, app);
  const request = await describeNext(realm, peer, journey.next);
  const confirming = journey.confirm ? await page.session() : undefined;
  const userName = confirming?.user.userName ?? feedback?.values.username ?? request?.loginHint;
  const offer = await publicOffer(realm);
  const own = organization ? await providersOf(realm.db, organization.id) : [];
  const isAgain = request?.wantsNewSignIn;

  if (organization && own.length && policyOf(organization).requireSso) {
    return (
      <Sheet title={t("login.title")} lead={t("login.ssoOnly", { organization: organization.name })}>
        <ProviderButtons providers={own} isAgain={isAgain} email={userName} isMain />
        <SheetLink href={loginPath({ ...journey, org: undefined })}>{t("consent.switchAccount")}</SheetLink>
      </Sheet>
    );
  }
  return (
    <Sheet
      title={t(confirming ? "login.confirmTitle" : "login.title")}
      lead={
        confirming
          ? t("login.confirm")
          : request &&
            t(request.isDynamic && !request.verifiedBy ? "login.toContinueUnverified" : "login.toContinue", {
              app: request.clientName,
            })
      }
    >
      <PostForm to="login" values={{ confirm: confirming?.user.id, again: isAgain ? "1" : undefined }} signsIn>
        {relyingParty(realm, peer.host).id && (
          <PasskeyButton
            ceremony="use"
            autofill
            optionsAt={endpointAt("passkey/login-options")}
            action={endpointAt("passkey/login")}
            label={t("verify.passkey")}
            failure={t("login.passkeyFailed")}
          >
            <p className="flex items-center gap-3 text-muted before:flex-1 before:border-t before:border-line after:flex-1 after:border-t after:border-line">
              {t("login.or")}
            </p>
          </PasskeyButton>
        )}
        <InputField
          label={t("login.userName")}
          name="username"
          autoComplete="username"
          {...VERBATIM}
          defaultValue={userName}
          readOnly={Boolean(confirming)}
          autoFocus={!userName}
          required
        />
        <InputField
          label={t("login.password")}
          name="password"
          type="password"
          autoComplete="current-password"
          autoFocus={Boolean(userName)}
          required
        />
        <Submit>{t("login.submit")}</Submit>
        {offer.routes && !own.length && (
          <Button type="submit" size="large" formAction={endpointAt("upstream/begin")} formNoValidate>
            {t("login.sso")}
          </Button>
        )}
      </PostForm>
      <ProviderButtons providers={[...own, ...offer.buttons]} isAgain={isAgain} />
      <div className="flex flex-wrap justify-evenly gap-x-5 gap-y-1 empty:hidden">
        {signIn.passwordReset && <SheetLink href={pathOn("/forgot-password", journey)}>{t("login.forgot")}</SheetLink>}
        {(signIn.magicLink || signIn.emailCode) && (
          <SheetLink href={pathOn("/login/email", journey)}>{t("login.byMail")}</SheetLink>
        )}
      </div>
      {isOpen(selfRegistration) && !confirming && (
        <p className="border-t pt-5 text-center text-muted">
          {t("login.noAccount")}{" "}
          <a href={pathOn("/register", journey)} className={`${linkClass} underline`}>
            {t("login.register")}
          </a>
        </p>
      )}
    </Sheet>
  );
});
