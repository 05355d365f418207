import { Alert } from "@/components/ui/alert";
import { linkClass } from "@/components/ui/button";
import { findTotpSetup, resumeTotpSetup } from "@/lib/signin/factors/totp";
import { pathOn } from "@/lib/signin/journey";
import { requireEnroller } from "../guards";
import { definePage, redirectTo } from "../page";
import { CodeField } from "../parts/fields";
import { PostForm, Submit } from "../parts/post-form";
import { QrCode } from "../parts/qr-code";
import { Sheet, SheetLink } from "../parts/sheet";
import { cancelPath } from "./cancel-path";

export const authenticatorSetupPage = definePage("setup.totpTitle", async (page) => {
  const { realm, t, param, journey, cookies, replyCookies } = page;
  const { claimant } = await requireEnroller(page, "totp");
  const setup = await findTotpSetup(realm, claimant, param("setup"));
  // The secret stays the same when a phone reloads the page on the way back from the app.
  if (!setup || setup.isSpent) {
    const begun = await resumeTotpSetup(realm, claimant, cookies);
    replyCookies.push(...begun.cookies);
    const unfinished = begun.isNew ? param("setup") && "newKey" : param("unfinished");
    redirectTo(pathOn("/setup/authenticator", journey, { setup: begun.ticket, unfinished }));
  }
  const unfinished = param("unfinished");
  return (
    <Sheet title={t("setup.totpTitle")} lead={t("setup.totpLead")}>
      {unfinished && <Alert tone="warn">{t(unfinished === "newKey" ? "setup.newKey" : "setup.sameKey")}</Alert>}
      <QrCode text={setup.uri} label={t("setup.qr")} />
      <p className="text-center text-muted">
        {t("setup.key")}
        <a href={setup.uri} className={`${linkClass} mt-1 block font-mono text-[0.8125rem]`}>
          {setup.secret.match(/.{4}/g)?.join(" ")}
        </a>
      </p>
      <PostForm to="enrol" actsFor={claimant} values={{ totp_setup: param("setup") }}>
        <CodeField label={t("verify.totp")} name="totp_code" autoFocus={false} />
        <Submit>{t("setup.turnOn")}</Submit>
      </PostForm>
      <SheetLink href={cancelPath(journey, claimant)}>{t("setup.cancel")}</SheetLink>
    </Sheet>
  );
});
