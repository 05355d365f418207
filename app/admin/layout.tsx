import { LogOut } from "lucide-react";
import Image from "next/image";
import type { ReactNode } from "react";
import { CommandPalette } from "@/components/console/command-palette";
import { ConsoleProvider } from "@/components/console/console-context";
import { Navigation } from "@/components/console/navigation";
import { Button } from "@/components/ui/button";
import { requireSession } from "@/lib/server/next/auth";
import { allowedOperations } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { formProof } from "@/lib/sessions/session";

export default async function ConsoleLayout({ children }: { children: ReactNode }) {
  const { realm } = await currentRequest();
  const { id, user } = await requireSession();
  return (
    <ConsoleProvider allowed={await allowedOperations()}>
      <a
        href="#content"
        className="sr-only z-50 rounded-lg bg-surface focus:not-sr-only focus:fixed focus:top-2 focus:left-2 focus:p-2"
      >
        Skip to content
      </a>
      <header className="flex flex-wrap items-center gap-1 border-b bg-surface px-3 py-2 md:fixed md:inset-y-0 md:w-60 md:flex-col md:flex-nowrap md:items-stretch md:border-r md:border-b-0 md:p-0">
        <div className="flex min-w-0 flex-1 items-center gap-3 pl-1 md:flex-none md:px-4 md:pt-4 md:pb-2">
          <Image src="/icon.svg" alt="" width={32} height={32} />
          <div className="min-w-0">
            <p className="truncate font-semibold">{realm.displayName}</p>
            <p className="truncate text-xs text-muted">{new URL(realm.origin).host}</p>
          </div>
        </div>
        <CommandPalette />
        <Navigation>
          <form
            method="post"
            action="/api/account/logout"
            className="flex items-center justify-between gap-2 border-t pt-2 pl-2.5 md:p-3 md:pl-5"
          >
            <input type="hidden" name="proof" value={formProof(realm, id)} />
            <a href="/account" className="min-w-0">
              <span className="block truncate font-medium">{user.name}</span>
              <span className="block truncate text-xs text-muted">
                {user.email === user.name ? "Your account" : user.email}
              </span>
            </a>
            <Button type="submit" tone="quiet" size="icon" aria-label="Sign out" title="Sign out">
              <LogOut />
            </Button>
          </form>
        </Navigation>
      </header>
      <main id="content" className="px-4 py-6 md:ml-60 md:p-10">
        {children}
      </main>
    </ConsoleProvider>
  );
}
