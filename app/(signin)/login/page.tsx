import { VERBATIM } from "@/components/signin/fields";
import { CanMakePasskeys, PasskeyButton } from "@/components/signin/passkey-button";
import { endpointAt, PostForm, Submit } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { linkClass } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { describeNext } from "@/lib/oauth/authorization/prompts";
import { settingsFor } from "@/lib/realms/apps";
import { relyingParty } from "@/lib/realms/relying-party";
import { currentSession } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { pathOn } from "@/lib/signin/journey";
import { isOpen } from "@/lib/signin/registration/apply";

export const generateMetadata = titleFrom("login.title");

export default async function LoginPage() {
  const { realm, peer, t, param, journey, app, feedback } = await currentVisit();
  const { signIn, selfRegistration } = settingsFor(realm, app);
  const request = await describeNext(realm, peer, journey.next);
  const confirming = param("confirm") ? await currentSession() : undefined;
  const userName = confirming?.user.userName ?? feedback?.values.username ?? request?.loginHint;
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
      <PostForm to="login" values={{ confirm: confirming && "1" }}>
        <CanMakePasskeys />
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
      </PostForm>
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
}
