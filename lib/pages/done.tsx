import { en } from "@/lib/i18n/messages";
import { readTyped } from "@/lib/signin/form-feedback";
import { loginPath, pathOn } from "@/lib/signin/journey";
import { vouchedFor } from "@/lib/signin/outcome";
import type { PageContext } from "./context";
import { answerWith, definePage, notFound } from "./page";
import { Sheet, SheetLink } from "./parts/sheet";

const isOutcome = (name: string): name is keyof typeof en.outcomes => Object.hasOwn(en.outcomes, name);

function outcomeOf(page: PageContext) {
  const about = page.param("about") ?? "";
  if (!isOutcome(about)) answerWith(notFound(page));
  return vouchedFor(page.realm, page.cookies) === about ? about : "unknown";
}

/** Where a form ends that leaves nothing more to do in this tab. */
export const donePage = definePage(
  (page) => `outcomes.${outcomeOf(page)}.title`,
  (page) => {
    const { realm, t, journey, cookies } = page;
    const about = outcomeOf(page);
    const typed = ["linkSent", "resetSent", "registered"].includes(about) && readTyped(realm, cookies)?.values.email;
    return (
      <Sheet title={t(`outcomes.${about}.title`)} lead={t(`outcomes.${about}.text`)}>
        {typed && <p className="rounded-lg bg-sunken px-3.5 py-2.5 text-center font-medium">{typed}</p>}
        {/^(email|device|unknown)/.test(about) ? (
          <SheetLink href={pathOn("/account", journey)}>{t("account.title")}</SheetLink>
        ) : (
          <SheetLink href={loginPath(journey)}>{t("login.back")}</SheetLink>
        )}
      </Sheet>
    );
  },
);
