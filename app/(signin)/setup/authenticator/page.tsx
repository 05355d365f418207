import { redirect } from "next/navigation";
import { CodeField } from "@/components/signin/fields";
import { PostForm, Submit } from "@/components/signin/post-form";
import { QrCode } from "@/components/signin/qr-code";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { linkClass } from "@/components/ui/button";
import { requireEnroller } from "@/lib/server/next/claimant";
import { currentVisit } from "@/lib/server/next/visit";
import { beginTotpSetup, readTotpSetup } from "@/lib/signin/factors/totp";
import { pathOn } from "@/lib/signin/journey";
import { cancelPath } from "../cancel-path";

export const generateMetadata = titleFrom("setup.totpTitle");

export default async function AuthenticatorSetupPage() {
  const { realm, t, param, journey } = await currentVisit();
  const { claimant } = await requireEnroller("totp");
  const setup = readTotpSetup(realm, claimant, param("setup"));
  // The secret stays the same when a phone reloads the page on the way back from the app.
  if (!setup) redirect(pathOn("/setup/authenticator", journey, { setup: beginTotpSetup(realm, claimant.id) }));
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
}
