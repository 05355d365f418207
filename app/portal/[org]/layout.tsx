import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { ConsoleProvider } from "@/components/console/console-context";
import { Button, buttonClass } from "@/components/ui/button";
import { pageBrand } from "@/lib/realms/brand";
import { allowedOperations } from "@/lib/server/next/console";
import { portalVisitor } from "@/lib/server/next/portal";
import { currentRequest } from "@/lib/server/next/request";

/** The console's pages about one organization, for its own admins. */
export default async function PortalLayout({ children }: { children: ReactNode }) {
  const { realm } = await currentRequest();
  const { caller, organization } = (await portalVisitor()) ?? notFound();
  const { name, logo, hidesName } = pageBrand(realm, undefined, organization);
  return (
    <ConsoleProvider allowed={await allowedOperations()} isPortal>
      <header className="border-b bg-surface px-4 md:px-10">
        <div className="mx-auto flex h-14 max-w-5xl items-center justify-between gap-4">
          <p className="flex min-w-0 items-center gap-3 font-semibold">
            {logo && (
              <img
                src={logo}
                alt={hidesName ? name : ""}
                className="h-8 max-w-40 rounded-md bg-(--logo-plate) object-contain"
              />
            )}
            <span className="truncate">{!hidesName && name}</span>
          </p>
          {caller.actor.type === "user" ? (
            <div className="flex gap-2">
              <a href="/account" className={buttonClass()}>
                Your account
              </a>
              <a href="/logout" className={buttonClass({ tone: "quiet" })}>
                Sign out
              </a>
            </div>
          ) : (
            <form method="post" action="/api/account/portal/leave">
              <Button type="submit">Leave</Button>
            </form>
          )}
        </div>
      </header>
      <main className="px-4 py-6 md:p-10">{children}</main>
    </ConsoleProvider>
  );
}
