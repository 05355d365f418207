import { ChevronRight } from "lucide-react";
import { organizationsOf } from "@/lib/access/active-organization";
import { withQuery } from "@/lib/platform/http/message";
import { loginPath } from "@/lib/signin/journey";
import { requireAccount } from "./guards";
import { definePage, redirectTo } from "./page";
import { Sheet, SheetLink } from "./parts/sheet";

/** The picker. Each choice is a link back to the request, which checks it. */
export const organizationPage = definePage("organization.pickTitle", async (page) => {
  const { realm, t, journey } = page;
  const { user } = await requireAccount(page);
  const own = await organizationsOf(realm.db, user.id);
  const next = journey.next ?? redirectTo("/account");
  return (
    <Sheet title={t("organization.pickTitle")} lead={t("organization.pickLead", { user: user.userName })}>
      <ul className="divide-y overflow-hidden rounded-lg border empty:hidden">
        {own.map(({ id, slug, name }) => (
          <li key={id}>
            <a
              href={withQuery(next, { org: slug })}
              className="flex items-center justify-between gap-3 px-4 py-3 -outline-offset-2 hover:bg-sunken"
            >
              <span className="min-w-0">
                <span className="block font-medium">{name}</span>
                {own.some((other) => other.id !== id && other.name === name) && (
                  <span className="text-muted">{slug}</span>
                )}
              </span>
              <ChevronRight className="text-muted" />
            </a>
          </li>
        ))}
      </ul>
      <SheetLink href={loginPath(journey)}>{t("consent.switchAccount")}</SheetLink>
    </Sheet>
  );
});
