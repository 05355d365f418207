import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Alert } from "@/components/ui/alert";
import { linkClass } from "@/components/ui/button";
import type { Translator } from "@/lib/i18n/translator";
import { currentVisit } from "@/lib/server/next/visit";
import { pathOn } from "@/lib/signin/journey";
import { Card, Frame } from "./frame";

/** Every end-user page stands in this, with the brand of its realm or app. */
export async function Branded({ isWide, children }: { isWide?: boolean; children: ReactNode }) {
  const { brand } = await currentVisit();
  return (
    <>
      {brand.theme && <link rel="stylesheet" href={brand.theme} />}
      <script src="/submit-once.js" async />
      <Frame name={brand.name} logo={brand.logo} hidesName={brand.hidesName} isWide={isWide}>
        {children}
      </Frame>
    </>
  );
}

const SIGNED_IN_PAGES = /^\/(account\/|device|organization|setup\/recovery-codes)/;

/** A page of one card. It shows the refusal of its form, unless that stands beside a field. */
export async function Sheet({ title, lead, children }: { title: string; lead?: string; children?: ReactNode }) {
  const { t, feedback, url, journey } = await currentVisit();
  return (
    <Branded>
      <Card title={title} lead={lead}>
        {feedback && !feedback.field && <Alert tone="bad">{t(`formErrors.${feedback.error}`)}</Alert>}
        {children}
      </Card>
      {SIGNED_IN_PAGES.test(url) && (
        <a href={pathOn("/logout", journey)} className="justify-self-center py-1 text-on-backdrop underline">
          {t("logout.submit")}
        </a>
      )}
    </Branded>
  );
}

/** A way out, under a card's form. */
export const SheetLink = ({ href, children }: { href: string; children: ReactNode }) => (
  <a href={href} className={`${linkClass} justify-self-center py-0.5 text-center`}>
    {children}
  </a>
);

/** A page's `generateMetadata`, for a title in the visitor's language. */
export const titleFrom = (key: Parameters<Translator>[0]) => async (): Promise<Metadata> => ({
  title: (await currentVisit()).t(key),
});
