import { Alert } from "@/components/ui/alert";
import { Facts } from "@/components/ui/facts";
import { Time } from "@/components/ui/time";
import { hasSecondFactor } from "@/lib/directory/factors/held";
import { pathOn } from "@/lib/signin/journey";
import { findOwnRequest, recoveryKindFor } from "@/lib/signin/recovery/request";
import { requireClaimant } from "../guards";
import { definePage, redirectTo } from "../page";
import { PostForm, Submit } from "../parts/post-form";
import { Sheet, SheetLink } from "../parts/sheet";

export const recoveryPage = definePage("recovery.title", async (page) => {
  const { realm, t, locale, url, journey, cookies } = page;
  const { claimant, factorState } = await requireClaimant(page);
  const kind = recoveryKindFor(realm, claimant);
  if (kind === "off" || !hasSecondFactor(factorState.held)) redirectTo(pathOn("/verify", journey));
  if (!claimant.isRecent)
    redirectTo(pathOn("/login", { next: url, app: journey.app, ui_locales: journey.ui_locales }, { confirm: "1" }));
  const request = await findOwnRequest(realm, cookies, claimant.user.id);
  return (
    <Sheet title={t("recovery.title")} lead={t("recovery.lead", { user: claimant.user.userName })}>
      {request ? (
        <>
          <Alert tone={request.isReady ? "good" : "neutral"}>
            {t(request.isReady ? "recovery.ready" : "recovery.waiting", { kind: request.kind })}
          </Alert>
          <Facts
            facts={{
              [t("recovery.reference")]: <code>{request.reference}</code>,
              [t("recovery.unlocks")]: !request.isReady && request.unlocksAt && (
                <Time value={request.unlocksAt.toISOString()} locale={locale} />
              ),
            }}
          />
        </>
      ) : (
        <p>{t(`recovery.${kind}`, { hours: realm.settings.signIn.recoveryWaitHours })}</p>
      )}
      {(!request || request.isReady) && (
        <PostForm to={request ? "recovery/use" : "recovery/request"} actsFor={claimant}>
          <Submit>{t(request ? "recovery.use" : "recovery.ask")}</Submit>
        </PostForm>
      )}
      <SheetLink href={pathOn("/verify", journey)}>{t("recovery.back")}</SheetLink>
    </Sheet>
  );
});
