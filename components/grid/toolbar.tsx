"use client";

import { Search } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useRef } from "react";
import { inputClass } from "@/components/ui/field";
import { Link } from "@/components/ui/link";
import { useGridUrl } from "./use-grid-url";

const TYPING_PAUSE_MS = 250;

/** A chip that sets one parameter of the list operation. */
export interface Filter {
  label: string;
  param: string;
  value: string;
}

export function Toolbar({ noun, filters, children }: { noun: string; filters: Filter[]; children: ReactNode }) {
  const { params, hrefWith } = useGridUrl();
  const router = useRouter();
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const q = params.get("q") ?? "";

  // The back button and "Clear" change the URL; someone who is typing must not be interrupted by it.
  useEffect(() => {
    if (input.current && document.activeElement !== input.current) input.current.value = q;
  }, [q]);
  useEffect(() => () => clearTimeout(timer.current), []);

  function search(text: string): void {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => router.replace(hrefWith({ q: text.trim() })), TYPING_PAUSE_MS);
  }

  return (
    <search className="flex flex-wrap items-center gap-2 border-b p-3">
      <div className="relative mr-1 w-full sm:w-72">
        <Search className="pointer-events-none absolute top-3 left-3 text-muted" />
        <input
          ref={input}
          type="search"
          aria-label={`Search ${noun}`}
          placeholder={`Search ${noun}`}
          maxLength={200}
          defaultValue={q}
          onChange={({ target }) => search(target.value)}
          className={`${inputClass} pl-9`}
        />
      </div>
      {filters.map(({ label, param, value }) => {
        const isOn = params.get(param) === value;
        return (
          <Link
            key={label}
            href={hrefWith({ [param]: isOn ? undefined : value })}
            aria-current={isOn || undefined}
            className="flex h-8 items-center rounded-full border px-3 font-medium text-muted hover:bg-sunken aria-[current]:border-accent aria-[current]:bg-accent-soft aria-[current]:text-accent"
          >
            {label}
          </Link>
        );
      })}
      {children}
    </search>
  );
}
