import { redirect } from "next/navigation";
import { deviceOf } from "@/components/signin/device";
import { PasskeyButton } from "@/components/signin/passkey-button";
import { endpointAt, PostForm } from "@/components/signin/post-form";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { hasPasskeyFor, hasSecondFactor } from "@/lib/directory/factors/held";
import { userAgentOf } from "@/lib/platform/http/message";
import { requireEnroller } from "@/lib/server/next/claimant";
import { currentVisit } from "@/lib/server/next/visit";
import { cancelPath } from "../cancel-path";

export const generateMetadata = titleFrom("setup.passkeyTitle");

/** With `offer`, it comes unasked after a sign-in. */
export default async function PasskeySetupPage() {
  const { t, peer, param, journey } = await currentVisit();
  const {
    claimant,
    factorState: { held, rpId },
  } = await requireEnroller("passkey");
  const isOffer = Boolean(param("offer"));
  if (isOffer && hasPasskeyFor(held, rpId)) redirect(journey.next ?? "/");
  const old = hasPasskeyFor(held, rpId) ? undefined : held.passkeys[0]?.rpId;
  return (
    <Sheet
      title={t(old ? "setup.movedTitle" : isOffer ? "setup.offerTitle" : "setup.passkeyTitle")}
      lead={
        old && rpId
          ? t("setup.movedLead", { old, host: rpId })
          : t("setup.passkeyLead", { user: claimant.user.userName })
      }
    >
      {!hasSecondFactor(held) && <p className="text-muted">{t("setup.passkeyGuards")}</p>}
      <PostForm to="passkey/decline" actsFor={claimant} values={{ name: deviceOf(userAgentOf(peer) ?? null, t) }}>
        {rpId ? (
          <PasskeyButton
            ceremony="create"
            tone="primary"
            optionsAt={endpointAt("enrol/options")}
            action={endpointAt("enrol")}
            label={t("setup.create")}
            failure={t("setup.failed")}
            otherwise={t("setup.unsupported")}
          />
        ) : (
          <Alert tone="warn">{t("verify.impossible")}</Alert>
        )}
        {isOffer ? (
          <Button type="submit" size="large">
            {t("setup.skip")}
          </Button>
        ) : (
          <SheetLink href={cancelPath(journey, claimant)}>{t("setup.cancel")}</SheetLink>
        )}
      </PostForm>
    </Sheet>
  );
}
