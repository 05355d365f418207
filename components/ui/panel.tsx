import type { ReactNode } from "react";

export const cardClass = "rounded-xl border bg-surface shadow-xs";

/** One subject of a page: what it is on the left, its contents on the right. */
export function Panel({ title, about, children }: { title: string; about?: string; children: ReactNode }) {
  return (
    <section className={`${cardClass} grid gap-x-10 gap-y-5 p-5 sm:p-6 lg:grid-cols-[14rem_minmax(0,1fr)]`}>
      <header>
        <h2 className="text-base font-semibold">{title}</h2>
        {about && <p className="mt-1 text-muted">{about}</p>}
      </header>
      <div className="grid min-w-0 grid-cols-1 content-start gap-5">{children}</div>
    </section>
  );
}
