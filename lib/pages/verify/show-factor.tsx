import { Alert } from "@/components/ui/alert";
import { buttonClass } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import type { Claimant } from "@/lib/signin/claimant";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { vouchedFor } from "@/lib/signin/outcome";
import { wayThroughFormerHost } from "@/lib/signin/passkeys/former-host";
import { findOwnRequest, recoveryKindFor } from "@/lib/signin/recovery/request";
import { mayEnrol } from "@/lib/signin/second-step/enrol";
import { mayTrustDevice } from "@/lib/signin/second-step/verify";
import { type FactorState, waysToVerify } from "@/lib/signin/steps";
import type { PageContext } from "../context";
import { CodeField, TickField, VERBATIM } from "../parts/fields";
import { PasskeyButton } from "../parts/passkey-button";
import { endpointAt, PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export async function showFactor(page: PageContext, claimant: Claimant, factorState: FactorState) {
  const { realm, t, param, journey, cookies } = page;
  const ways = waysToVerify(factorState, journey.need);
  const usesCode = param("with") === "recovery_code" && ways.includes("recovery_code");
  const [usesPasskey, usesTotp] = [ways.includes("passkey") && !usesCode, ways.includes("totp") && !usesCode];
  const request = await findOwnRequest(realm, cookies, claimant.user.id);
  const isReset = !claimant.isSession && vouchedFor(realm, cookies, claimant.user.id)?.startsWith("passwordChanged");
  return (
    <Sheet title={t("verify.title")} lead={t("verify.lead", { user: claimant.user.userName })}>
      {isReset && <Alert tone="good">{t("done.passwordChanged")}</Alert>}
      {request?.isReady && <Alert tone="good">{t("recovery.ready")}</Alert>}
      {usesCode || usesPasskey || usesTotp ? (
        <PostForm to="verify" actsFor={claimant} signsIn>
          {usesPasskey && (
            <PasskeyButton
              ceremony="use"
              tone={usesTotp ? "plain" : "primary"}
              optionsAt={endpointAt("verify/options")}
              action={endpointAt("verify")}
              label={t("verify.passkey")}
              failure={t("login.passkeyFailed")}
              otherwise={usesTotp ? undefined : t("setup.unsupported")}
            />
          )}
          {usesTotp && <CodeField label={t("verify.totp")} name="totp_code" />}
          {usesCode && (
            <InputField
              label={t("verify.recoveryCode")}
              name="recovery_code"
              autoComplete="off"
              {...VERBATIM}
              autoFocus
              required
            />
          )}
          {mayTrustDevice(realm, claimant) && (
            <TickField name="trust">{t("verify.trust", { days: realm.settings.signIn.trustedDeviceDays })}</TickField>
          )}
          {(usesTotp || usesCode) && <Submit>{t("verify.submit")}</Submit>}
        </PostForm>
      ) : (
        await moved(page, claimant, factorState)
      )}
      <div className="grid gap-1.5 border-t pt-4">
        {usesCode && <SheetLink href={pathOn("/verify", journey)}>{t("verify.otherWay")}</SheetLink>}
        {!usesCode && ways.includes("recovery_code") && (
          <SheetLink href={pathOn("/verify", journey, { with: "recovery_code" })}>
            {t("verify.useRecoveryCode")}
          </SheetLink>
        )}
        {recoveryKindFor(realm, claimant) === "off" ? (
          <p className="text-center text-muted">{t("verify.askAdmin")}</p>
        ) : (
          <SheetLink href={pathOn("/recovery", journey)}>
            {t(request ? (request.isReady ? "recovery.finish" : "recovery.pending") : "verify.lost")}
          </SheetLink>
        )}
        <SheetLink href={loginPath(journey)}>{t("consent.switchAccount")}</SheetLink>
      </div>
    </Sheet>
  );
}

/** For someone whose passkeys are all for another host. */
async function moved({ realm, peer, t, journey }: PageContext, claimant: Claimant, factorState: FactorState) {
  const former = await wayThroughFormerHost(realm, peer.host, factorState, journey);
  const large = buttonClass({ tone: "primary", size: "large" });
  return (
    <>
      <Alert tone="warn">{t("verify.moved")}</Alert>
      {mayEnrol(factorState, claimant, "passkey", journey.need) ? (
        <a href={pathOn("/setup/passkey", journey)} className={large}>
          {t("verify.enrolPasskey")}
        </a>
      ) : (
        former && (
          <a href={former.url} className={`${large} h-auto! min-h-10 whitespace-normal! py-2 text-center`}>
            {t("verify.useFormer", { host: former.host })}
          </a>
        )
      )}
    </>
  );
}
