import { notFound } from "next/navigation";
import { Sheet, SheetLink } from "@/components/signin/sheet";
import { en } from "@/lib/platform/i18n/en";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath, pathOn } from "@/lib/signin/journey";

async function outcome() {
  const about = (await currentVisit()).param("about") ?? "";
  return Object.hasOwn(en.outcomes, about) ? (about as keyof typeof en.outcomes) : notFound();
}

export const generateMetadata = async () => ({ title: (await currentVisit()).t(`outcomes.${await outcome()}.title`) });

/** Where a form ends that leaves nothing more to do in this tab. */
export default async function DonePage() {
  const { t, journey } = await currentVisit();
  const about = await outcome();
  return (
    <Sheet title={t(`outcomes.${about}.title`)} lead={t(`outcomes.${about}.text`)}>
      {about.startsWith("email") ? (
        <SheetLink href={pathOn("/account", journey)}>{t("account.title")}</SheetLink>
      ) : (
        <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
      )}
    </Sheet>
  );
}
