"use client";

import { Menu, X } from "lucide-react";
import { usePathname } from "next/navigation";
import { type ReactNode, useState } from "react";
import { Button } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { useAllowed } from "./console-context";
import { SECTIONS } from "./destinations";

const keepInView = (link: HTMLElement | null) => void link?.scrollIntoView({ block: "nearest" });

/** The sidebar, which on a phone opens from a button. `children` are rendered at its foot. */
export function Navigation({ children }: { children: ReactNode }) {
  const isAllowed = useAllowed();
  const path = usePathname();
  const [isOpen, setOpen] = useState(false);
  const isCurrent = (href: string) => path === href || (href !== "/admin" && path.startsWith(`${href}/`));
  return (
    <>
      <Button
        tone="quiet"
        size="icon"
        aria-label="Menu"
        aria-expanded={isOpen}
        onClick={() => setOpen(!isOpen)}
        className="md:hidden"
      >
        {isOpen ? <X /> : <Menu />}
      </Button>
      <div className={`min-h-0 w-full flex-col md:flex md:flex-1 ${isOpen ? "flex" : "hidden"}`}>
        <nav aria-label="Console" className="flex flex-1 flex-col gap-2.5 overflow-y-auto py-2 md:px-3">
          {SECTIONS.map(({ title, items }) => {
            const shown = items.filter(({ needs }) => !needs || isAllowed(needs));
            return (
              shown.length > 0 && (
                <div key={title ?? ""} className="grid grid-cols-2 md:grid-cols-1">
                  {title && <p className="col-span-full px-2.5 pb-1 text-xs font-medium text-muted">{title}</p>}
                  {shown.map(({ label, href, icon: Icon }) => (
                    <Link
                      key={href}
                      href={href}
                      ref={isCurrent(href) ? keepInView : undefined}
                      aria-current={isCurrent(href) ? "page" : undefined}
                      onClick={() => setOpen(false)}
                      className="flex h-9 items-center gap-2.5 whitespace-nowrap rounded-lg px-2.5 font-medium text-muted hover:bg-sunken hover:text-ink aria-[current]:bg-accent-soft aria-[current]:text-accent md:h-7"
                    >
                      <Icon />
                      {label}
                    </Link>
                  ))}
                </div>
              )
            );
          })}
        </nav>
        {children}
      </div>
    </>
  );
}
