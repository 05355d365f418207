import { linkClass } from "@/components/ui/button";
import { beginTotpSetup, readTotpSetup } from "@/lib/signin/factors/totp";
import { pathOn } from "@/lib/signin/journey";
import { requireEnroller } from "../guards";
import { definePage, redirectTo } from "../page";
import { CodeField } from "../parts/fields";
import { PostForm, Submit } from "../parts/post-form";
import { QrCode } from "../parts/qr-code";
import { Sheet, SheetLink } from "../parts/sheet";
import { cancelPath } from "./cancel-path";

export const authenticatorSetupPage = definePage("setup.totpTitle", async (page) => {
  const { realm, t, param, journey } = page;
  const { claimant } = await requireEnroller(page, "totp");
  const setup = readTotpSetup(realm, claimant, param("setup"));
  // The secret stays the same when a phone reloads the page on the way back from the app.
  if (!setup) redirectTo(pathOn("/setup/authenticator", journey, { setup: beginTotpSetup(realm, claimant.id) }));
  return (
    <Sheet title={t("setup.totpTitle")} lead={t("setup.totpLead")}>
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
