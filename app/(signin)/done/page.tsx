import { notFound } from "next/navigation";
import { Sheet, SheetLink } from "@/components/signin/sheet";
import { en } from "@/lib/i18n/messages";
import { currentVisit } from "@/lib/server/next/visit";
import { readTyped } from "@/lib/signin/form-feedback";
import { loginPath, pathOn } from "@/lib/signin/journey";

async function outcome() {
  const about = (await currentVisit()).param("about") ?? "";
  return Object.hasOwn(en.outcomes, about) ? (about as keyof typeof en.outcomes) : notFound();
}

export const generateMetadata = async () => ({ title: (await currentVisit()).t(`outcomes.${await outcome()}.title`) });

/** Where a form ends that leaves nothing more to do in this tab. */
export default async function DonePage() {
  const { realm, t, journey, cookies } = await currentVisit();
  const about = await outcome();
  const typed = ["linkSent", "resetSent", "registered"].includes(about) && readTyped(realm, cookies)?.values.email;
  return (
    <Sheet title={t(`outcomes.${about}.title`)} lead={t(`outcomes.${about}.text`)}>
      {typed && <p className="rounded-lg bg-sunken px-3.5 py-2.5 text-center font-medium">{typed}</p>}
      {/^(email|device)/.test(about) ? (
        <SheetLink href={pathOn("/account", journey)}>{t("account.title")}</SheetLink>
      ) : (
        <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
      )}
    </Sheet>
  );
}
