import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import type { AccountPath } from "@/lib/server/account-endpoints";
import { formOwner, formProof } from "@/lib/sessions/session";
import { usePage } from "../context";

export const endpointAt = (path: AccountPath) => `/api/account/${path}`;

interface Props {
  to: AccountPath;
  /** The session or challenge that the form acts for. */
  actsFor?: { id: string; user: { id: string } };
  /** Hidden fields besides the journey's. */
  values?: Record<string, string | undefined>;
  /** The form then also reports whether the device can hold a passkey, so that one can be offered. */
  signsIn?: boolean;
  className?: string;
  children: ReactNode;
}

/** Every end-user form. It works without JavaScript, and passes the journey on. */
export function PostForm({ to, actsFor, values, signsIn, className = "grid grid-cols-1 gap-4", children }: Props) {
  const { realm, journey, locale } = usePage();
  const actor = actsFor && { proof: formProof(realm, actsFor.id), owner: formOwner(realm, actsFor.user.id) };
  const hidden = { ...journey, ui_locales: locale, ...actor, ...values };
  return (
    <form method="post" action={endpointAt(to)} data-signs-in={signsIn} className={className}>
      {Object.entries(hidden).map(
        ([name, value]) => value !== undefined && <input key={name} type="hidden" name={name} value={value} />,
      )}
      {children}
    </form>
  );
}

export const Submit = ({ children }: { children: ReactNode }) => (
  <Button type="submit" tone="primary" size="large" className="mt-1">
    {children}
  </Button>
);
