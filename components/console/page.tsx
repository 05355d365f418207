import { ArrowLeft } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";

interface PageProps {
  title: string;
  badge?: ReactNode;
  about?: string;
  back?: { href: string; label: string };
  action?: ReactNode;
  children?: ReactNode;
}

/** The frame of every console page. */
export function Page({ title, badge, about, back, action, children }: PageProps) {
  return (
    <div className="mx-auto grid max-w-5xl grid-cols-1 gap-5">
      <header className="mb-1">
        {back && (
          <Link href={back.href} className="mb-2 inline-flex h-6 items-center gap-1.5 text-muted hover:text-ink">
            <ArrowLeft />
            {back.label}
          </Link>
        )}
        <div className="flex flex-wrap items-start justify-between gap-4">
          <div className="min-w-0 flex-1 basis-64">
            <div className="flex flex-wrap items-center gap-3">
              <h1 className="text-2xl font-semibold tracking-tight wrap-anywhere">{title}</h1>
              {badge}
            </div>
            {about && <p className="mt-1 max-w-2xl text-muted wrap-anywhere">{about}</p>}
          </div>
          {action}
        </div>
      </header>
      {children}
    </div>
  );
}
