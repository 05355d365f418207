"use client";

import { usePathname } from "next/navigation";
import { Link } from "./link";

/** Sibling pages, by label. */
export function Tabs({ label, tabs }: { label: string; tabs: Record<string, string> }) {
  const path = usePathname();
  return (
    <nav aria-label={label} className="-mt-1 flex gap-x-5 overflow-x-auto border-b md:flex-wrap">
      {Object.entries(tabs).map(([name, href]) => (
        <Link
          key={href}
          href={href}
          aria-current={path === href ? "page" : undefined}
          className="whitespace-nowrap border-b-2 border-transparent py-2.5 font-medium text-muted -outline-offset-2 hover:text-ink aria-[current]:border-accent aria-[current]:text-accent"
        >
          {name}
        </Link>
      ))}
    </nav>
  );
}
