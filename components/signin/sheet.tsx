import type { Metadata } from "next";
import type { ReactNode } from "react";
import type { Translator } from "@/lib/platform/i18n/translator";
import { currentVisit } from "@/lib/server/next/visit";

/** The frame of every end-user page. */
export async function Sheet({ title, lead, children }: { title: string; lead?: string; children?: ReactNode }) {
  const { realm } = await currentVisit();
  return (
    <main className="mx-auto max-w-108 px-4 pt-[8vh] pb-8 wrap-anywhere sm:pt-[12vh]">
      <p className="mb-6 text-center text-lg font-semibold">{realm.displayName}</p>
      <div className="grid gap-5 rounded-2xl border bg-surface p-6 shadow-xs sm:p-8">
        <header>
          <h1 className="text-xl font-semibold tracking-tight">{title}</h1>
          {lead && <p className="mt-1 text-muted">{lead}</p>}
        </header>
        {children}
      </div>
    </main>
  );
}

/** A page's `generateMetadata`, for a title in the visitor's language. */
export const titleFrom = (key: Parameters<Translator>[0]) => async (): Promise<Metadata> => ({
  title: (await currentVisit()).t(key),
});
