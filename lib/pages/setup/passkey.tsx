import { deviceOf } from "@/components/signin/device";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { hasPasskeyFor, hasSecondFactor } from "@/lib/directory/factors/held";
import { userAgentOf } from "@/lib/platform/http/message";
import { requireEnroller } from "../guards";
import { definePage, redirectTo } from "../page";
import { PasskeyButton } from "../parts/passkey-button";
import { endpointAt, PostForm } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";
import { cancelPath } from "./cancel-path";

/** With `offer`, it comes unasked after a sign-in. */
export const passkeySetupPage = definePage("setup.passkeyTitle", async (page) => {
  const { t, peer, param, journey } = page;
  const {
    claimant,
    factorState: { held, rpId },
  } = await requireEnroller(page, "passkey");
  const isOffer = Boolean(param("offer"));
  if (isOffer && hasPasskeyFor(held, rpId)) redirectTo(journey.next ?? "/");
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
      {param("unfinished") && <Alert tone="warn">{t("setup.passkeyAgain")}</Alert>}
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
});
