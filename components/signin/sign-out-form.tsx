import type { ReactNode } from "react";
import { requireSession } from "@/lib/server/next/auth";
import { currentVisit } from "@/lib/server/next/visit";
import { formProof } from "@/lib/sessions/session";

/** `request` is an app's logout request, which says where to go afterwards. */
export async function SignOutForm({
  request = "",
  className,
  children,
}: {
  request?: string;
  className?: string;
  children: ReactNode;
}) {
  const { realm, locale } = await currentVisit();
  const { sid } = await requireSession();
  return (
    <form method="post" action="/api/account/logout" className={className}>
      <input type="hidden" name="proof" value={formProof(realm, sid)} />
      <input type="hidden" name="request" value={request} />
      <input type="hidden" name="ui_locales" value={locale} />
      {children}
    </form>
  );
}
