import { ChevronRight } from "lucide-react";
import { redirect } from "next/navigation";
import { Sheet, SheetLink, titleFrom } from "@/components/signin/sheet";
import { organizationsOf } from "@/lib/access/active-organization";
import { withQuery } from "@/lib/platform/http/message";
import { requireAccount } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { loginPath } from "@/lib/signin/journey";

export const generateMetadata = titleFrom("organization.pickTitle");

/** The picker. Each choice is a link back to the request, which checks it. */
export default async function OrganizationPage() {
  const { realm, t, journey } = await currentVisit();
  const { user } = await requireAccount();
  const own = await organizationsOf(realm.db, user.id);
  const next = journey.next ?? redirect("/account");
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
}
