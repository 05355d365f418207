import { Alert } from "@/components/ui/alert";
import { buttonClass } from "@/components/ui/button";
import { hasSecondFactor } from "@/lib/directory/factors/held";
import type { Claimant } from "@/lib/signin/claimant";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { mayChangeFactors } from "@/lib/signin/second-step/enrol";
import { nextStep, type Step } from "@/lib/signin/steps";
import { usePage } from "../context";
import { requireClaimant } from "../guards";
import { definePage, redirectTo } from "../page";
import { CodeField } from "../parts/fields";
import { PasskeyButton } from "../parts/passkey-button";
import { endpointAt, PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";
import { showFactor } from "./show-factor";

/** The second step of a sign-in, and the step up of a session. */
export const verifyPage = definePage("verify.title", async (page) => {
  const { journey } = page;
  const { claimant, factorState } = await requireClaimant(page);
  const step = nextStep(factorState, claimant, journey.need);
  if (step?.factors.includes("email_code")) return <EnterMailedCode claimant={claimant} step={step} />;
  if (step?.kind === "enrol" && (!claimant.isSession || mayChangeFactors(factorState, claimant)))
    return <ChooseFactor step={step} userName={claimant.user.userName} />;
  // Setting up a factor takes a recent sign-in, which no code can make of an old one.
  if (!hasSecondFactor(factorState.held) || (step?.kind === "enrol" && !claimant.isRecent))
    redirectTo(pathOn("/login", { ...journey, stepUp: undefined }, { confirm: "1" }));
  // Another tab has finished the sign-in.
  if (claimant.isSession && !journey.stepUp && !step) redirectTo(journey.next ?? "/");
  return showFactor(page, claimant, factorState);
});

function EnterMailedCode({ claimant, step }: { claimant: Claimant; step: Step }) {
  const { t, journey } = usePage();
  return (
    <Sheet title={t("verify.title")} lead={t("verify.unusual")}>
      <PostForm to="verify" actsFor={claimant} signsIn>
        {step.factors.includes("passkey") && (
          <PasskeyButton
            ceremony="use"
            tone="plain"
            optionsAt={endpointAt("verify/options")}
            action={endpointAt("verify")}
            label={t("verify.passkey")}
            failure={t("login.passkeyFailed")}
          />
        )}
        <CodeField label={t("byMail.codeLabel")} name="email_code" />
        <Submit>{t("verify.submit")}</Submit>
      </PostForm>
      <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
    </Sheet>
  );
}

function ChooseFactor({ step: { factors }, userName }: { step: Step; userName: string }) {
  const { t, journey } = usePage();
  return (
    <Sheet
      title={t("verify.enrolTitle")}
      lead={t("verify.enrolLead", { user: userName, need: factors.includes("totp") ? "mfa" : "passkey" })}
    >
      <div className="grid gap-3">
        {factors.includes("passkey") && (
          <a href={pathOn("/setup/passkey", journey)} className={buttonClass({ tone: "primary", size: "large" })}>
            {t("verify.enrolPasskey")}
          </a>
        )}
        {factors.includes("totp") && (
          <a href={pathOn("/setup/authenticator", journey)} className={buttonClass({ size: "large" })}>
            {t("verify.enrolTotp")}
          </a>
        )}
        {!factors.length && <Alert tone="warn">{t("verify.impossible")}</Alert>}
      </div>
      <SheetLink href={loginPath(journey)}>{t("consent.switchAccount")}</SheetLink>
    </Sheet>
  );
}
