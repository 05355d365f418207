import type { ReactNode } from "react";
import { Card, Frame } from "@/components/signin/frame";
import { Alert } from "@/components/ui/alert";
import { linkClass } from "@/components/ui/button";
import { pathOn } from "@/lib/signin/journey";
import { usePage } from "../context";

const SIGNED_IN_PAGES = /^\/(account\/|device|organization|setup\/recovery-codes)/;

/** A page of one card. It shows the refusal of its form, unless that stands beside a field. */
export function Sheet({ title, lead, children }: { title: string; lead?: string; children?: ReactNode }) {
  const { t, feedback, url, journey, brand } = usePage();
  return (
    <Frame {...brand}>
      <Card title={title} lead={lead}>
        {feedback && !feedback.field && <Alert tone="bad">{t(`formErrors.${feedback.error}`)}</Alert>}
        {children}
      </Card>
      {SIGNED_IN_PAGES.test(url) && (
        <a href={pathOn("/logout", journey)} className="justify-self-center py-1 text-on-backdrop underline">
          {t("logout.submit")}
        </a>
      )}
    </Frame>
  );
}

/** A link under a card's form. */
export const SheetLink = ({ href, children }: { href: string; children: ReactNode }) => (
  <a href={href} className={`${linkClass} justify-self-center py-0.5 text-center`}>
    {children}
  </a>
);
