import type { ReactNode } from "react";

export function EmptyState({ title, text, children }: { title: string; text: string; children?: ReactNode }) {
  return (
    <div data-empty-state className="grid justify-items-center gap-1 px-6 py-14 text-center">
      <h2 className="text-base font-semibold">{title}</h2>
      <p className="max-w-md text-muted">{text}</p>
      <div className="mt-4 empty:hidden">{children}</div>
    </div>
  );
}
