"use client";

import { AppWindow, type LucideIcon, Search, User } from "lucide-react";
import { useRouter } from "next/navigation";
import { Dialog } from "radix-ui";
import { type KeyboardEvent, useEffect, useId, useState } from "react";
import { useAllowed } from "./console-context";
import { DESTINATIONS } from "./destinations";
import { useQuery } from "./use-query";
import { mayLeave } from "./use-unsaved-warning";

const MOST_OF_A_KIND = 6;

interface Choice {
  label: string;
  detail?: string | null;
  href: string;
  icon: LucideIcon;
}

/** The command palette, which Ctrl-K or ⌘K opens from anywhere in the console. */
export function CommandPalette() {
  const [isOpen, setOpen] = useState(false);
  useEffect(() => {
    function onKey(event: globalThis.KeyboardEvent): void {
      if (event.key !== "k" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      setOpen((was) => !was);
    }
    document.addEventListener("keydown", onKey);
    return () => document.removeEventListener("keydown", onKey);
  }, []);
  return (
    <Dialog.Root open={isOpen} onOpenChange={setOpen}>
      <Dialog.Trigger
        aria-keyshortcuts="Control+K Meta+K"
        className="flex size-8 shrink-0 cursor-pointer items-center justify-center gap-2.5 rounded-lg text-muted hover:text-ink md:mx-3 md:w-auto md:justify-start md:border md:bg-canvas md:px-2.5"
      >
        <Search />
        <span className="max-md:sr-only">Go to…</span>
        <kbd aria-hidden className="ml-auto font-sans text-xs max-md:hidden">
          Ctrl K
        </kbd>
      </Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-40 bg-black/50" />
        <Dialog.Content
          aria-describedby={undefined}
          className="fixed top-[10vh] left-1/2 z-50 w-[min(36rem,100vw-2rem)] -translate-x-1/2 overflow-hidden rounded-xl border bg-surface shadow-xl"
        >
          <Dialog.Title className="sr-only">Go to</Dialog.Title>
          <Finder onDone={() => setOpen(false)} />
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

function useChoices(text: string): { choices: Choice[]; isWaiting: boolean; failure?: string } {
  const isAllowed = useAllowed();
  const q = text.trim();
  const input = q ? { q, limit: MOST_OF_A_KIND } : undefined;
  const users = useQuery("listUsers", isAllowed("listUsers") ? input : undefined);
  const clients = useQuery("listClients", isAllowed("listClients") ? input : undefined);
  const words = q.toLowerCase().split(/\s+/);
  const fits = (...texts: unknown[]) => words.every((word) => texts.join(" ").toLowerCase().includes(word));
  const begins = ({ label }: Choice) => Number(label.toLowerCase().startsWith(q.toLowerCase()));
  const pages = DESTINATIONS.filter(
    ({ needs, label, detail, keywords }) => (!needs || isAllowed(needs)) && fits(label, detail, keywords),
  );
  return {
    isWaiting: users.isWaiting || clients.isWaiting,
    failure: (users.problem ?? clients.problem)?.detail,
    choices: [
      ...pages.sort((a, b) => begins(b) - begins(a)).slice(0, q ? MOST_OF_A_KIND : undefined),
      // Results of an earlier search stay until new ones arrive, so filter them: Enter must not open one that no longer matches.
      ...(users.output?.items ?? [])
        .filter(({ userName, email, firstName, lastName }) => fits(userName, email, firstName, lastName))
        .map(({ id, userName, email, firstName, lastName }) => ({
          label: [firstName, lastName].filter(Boolean).join(" ") || userName,
          detail: email ?? userName,
          href: `/admin/users/${encodeURIComponent(id)}`,
          icon: User,
        })),
      ...(clients.output?.items ?? [])
        .filter(({ displayName, clientId }) => fits(displayName, clientId))
        .map(({ id, displayName, clientId }) => ({
          label: displayName || clientId,
          detail: clientId,
          href: `/admin/clients/${encodeURIComponent(id)}`,
          icon: AppWindow,
        })),
    ],
  };
}

function Finder({ onDone }: { onDone(): void }) {
  const [id, router] = [useId(), useRouter()];
  const [text, setText] = useState("");
  const [pointedAt, pointAt] = useState<string>();
  const { choices, isWaiting, failure } = useChoices(text);
  const index = Math.max(
    0,
    choices.findIndex(({ href }) => href === pointedAt),
  );

  function open(choice: Choice | undefined): void {
    if (!choice || !mayLeave()) return;
    onDone();
    router.push(choice.href);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.nativeEvent.isComposing) return;
    if (event.key === "Enter") {
      // Closing moves the focus to the button, which this same key would press.
      event.preventDefault();
      open(choices[index]);
    }
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = (index + step + choices.length) % choices.length;
    pointAt(choices[next]?.href);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
  }

  return (
    <>
      <div className="flex items-center gap-3 border-b px-4">
        <Search className="text-muted" />
        <input
          role="combobox"
          aria-label="A page, user or client"
          aria-expanded={choices.length > 0}
          aria-controls={id}
          aria-activedescendant={choices.length ? `${id}-${index}` : undefined}
          placeholder="A page, user or client"
          maxLength={200}
          autoComplete="off"
          spellCheck={false}
          value={text}
          onChange={({ target }) => {
            setText(target.value);
            pointAt(undefined);
          }}
          onKeyDown={onKeyDown}
          className="h-12 min-w-0 flex-1 text-base outline-none placeholder:text-muted"
        />
      </div>
      <div
        id={id}
        role="listbox"
        aria-label="Matches"
        className="max-h-[min(24rem,60vh)] overflow-y-auto p-2 empty:hidden"
      >
        {choices.map((choice, at) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: the keys go to the field above, which keeps the focus
          <div
            key={choice.href}
            id={`${id}-${at}`}
            role="option"
            tabIndex={-1}
            aria-selected={at === index}
            onPointerMove={() => pointAt(choice.href)}
            onClick={() => open(choice)}
            className="flex h-9 cursor-pointer items-center gap-3 rounded-lg px-2.5 aria-selected:bg-accent-soft"
          >
            <choice.icon className="text-muted" />
            <span className="truncate font-medium">{choice.label}</span>
            <span className="ml-auto truncate text-xs text-muted">{choice.detail}</span>
          </div>
        ))}
      </div>
      <p aria-live="polite" className="px-4 py-5 text-muted empty:hidden">
        {!choices.length && (isWaiting ? "Searching…" : (failure ?? "Nothing matches."))}
      </p>
    </>
  );
}
