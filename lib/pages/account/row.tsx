import { createContext, type ReactNode, use } from "react";
import { Button, type ButtonLook, buttonClass } from "@/components/ui/button";
import { Time } from "@/components/ui/time";
import type { AccountPath } from "@/lib/server/account-endpoints";
import type { Session } from "@/lib/sessions/session";
import { pathOn } from "@/lib/signin/journey";
import { usePage } from "../context";
import { PostForm } from "../parts/post-form";

/** The session that each `PostButton` acts for. */
export const SignedIn = createContext<Session | undefined>(undefined);

export const Rows = ({ children }: { children: ReactNode }) => <ul className="divide-y empty:hidden">{children}</ul>;

interface RowProps {
  title: string;
  badge?: ReactNode;
  detail?: ReactNode;
  children?: ReactNode;
}

/** One thing that the user has, with what they can do about it. */
export function Row({ title, badge, detail, children }: RowProps) {
  return (
    <li className="flex flex-wrap items-center justify-between gap-x-4 gap-y-2 py-3 first:pt-0 last:pb-0">
      <div className="min-w-0 flex-1 basis-44">
        <p className="flex flex-wrap items-center gap-x-2 font-medium">
          {title} {badge}
        </p>
        <p className="text-muted">{detail}</p>
      </div>
      {children}
    </li>
  );
}

/** Keeps what cannot be undone one click away, under a word about what it does. */
export function Drawer({ label, about, children }: { label: string; about: string; children: ReactNode }) {
  return (
    <details className="open:basis-full">
      <summary aria-label={`${label}: ${about}`} className={buttonClass()}>
        {label}
      </summary>
      <div className="mt-3 flex flex-wrap items-end gap-2">{children}</div>
    </details>
  );
}

interface PostButtonProps {
  to: AccountPath;
  id?: string;
  about?: string;
  tone?: ButtonLook["tone"];
  children: string;
}

/** A form that is only a button. `about` tells screen readers which row it belongs to. */
export function PostButton({ to, id, about, tone, children }: PostButtonProps) {
  return (
    <PostForm to={to} actsFor={use(SignedIn)} values={{ id }} className="">
      <Button type="submit" tone={tone} aria-label={about && `${children}: ${about}`}>
        {children}
      </Button>
    </PostForm>
  );
}

interface LinkButtonProps {
  path: string;
  more?: Record<string, string>;
  about?: string;
  tone?: ButtonLook["tone"];
  children: string;
}

export function LinkButton({ path, more, about, tone, children }: LinkButtonProps) {
  const { app, ui_locales } = usePage().journey;
  return (
    <a
      href={pathOn(path, { app, ui_locales }, more)}
      aria-label={about && `${children}: ${about}`}
      className={buttonClass({ tone })}
    >
      {children}
    </a>
  );
}

export function When({ label, at }: { label: "lastUsed" | "added" | "signedIn"; at: Date | string }) {
  const { t, locale } = usePage();
  return (
    <>
      {t(`account.${label}`)} <Time value={new Date(at).toISOString()} locale={locale} />
    </>
  );
}
