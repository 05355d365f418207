"use client";

import { X } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { type Principal, PrincipalName } from "@/components/console/principal";
import { useQuery } from "@/components/console/use-query";
import type { Option } from "@/components/form/fields";
import { useGridUrl } from "@/components/grid/use-grid-url";
import { Button } from "@/components/ui/button";
import { Field, FieldGroup, inputClass } from "@/components/ui/field";
import { cardClass } from "@/components/ui/panel";

/** The controls of an access query. Each writes to the URL, and the page shows the answer once it has enough parameters. */
export function Question({ children }: { children: ReactNode }) {
  return <div className={`${cardClass} grid grid-cols-1 gap-5 p-5 sm:grid-cols-2`}>{children}</div>;
}

function useAsk() {
  const { params, hrefWith } = useGridUrl();
  const router = useRouter();
  return {
    params,
    ask: (changes: Record<string, string | undefined>) => router.replace(hrefWith(changes), { scroll: false }),
  };
}

interface ChoiceProps {
  name: string;
  label: string;
  options: Option[];
  blank?: string;
  /** The URL parameters to clear when this one changes. */
  clears?: string[];
}

export function AskChoice({ name, label, options, blank = "Choose…", clears = [] }: ChoiceProps) {
  const { params, ask } = useAsk();
  const current = params.get(name) ?? "";
  return (
    <Field label={label}>
      {(control) => (
        <select
          {...control}
          key={`${current} ${options.length}`}
          defaultValue={current}
          disabled={!options.length}
          onChange={({ target }) =>
            ask({ ...Object.fromEntries(clears.map((other) => [other, undefined])), [name]: target.value })
          }
          className={inputClass}
        >
          {[{ value: "", label: blank }, ...options].map((option) => (
            <option key={option.value} value={option.value}>
              {option.label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function AskScopes({ all, chosen }: { all: string[]; chosen: string[] }) {
  const { ask } = useAsk();
  const [picked, setPicked] = useState(chosen);
  function toggle(scope: string): void {
    const next = all.filter((name) => picked.includes(name) !== (name === scope));
    setPicked(next);
    ask({ scope: next.join(" ") || " " });
  }
  return (
    <div className="sm:col-span-2">
      <FieldGroup label="Scopes">
        <div className="flex flex-wrap gap-2">
          {all.map((scope) => (
            <label key={scope} className="flex h-8 cursor-pointer items-center gap-2 rounded-full border px-3">
              <input
                type="checkbox"
                checked={picked.includes(scope)}
                onChange={() => toggle(scope)}
                className="size-4"
              />
              {scope}
            </label>
          ))}
        </div>
      </FieldGroup>
    </div>
  );
}

export function AskPrincipal({ label, chosen, type }: { label: string; chosen: Principal | undefined; type?: "user" }) {
  const { ask } = useAsk();
  const [q, setSearch] = useState("");
  const { output, problem } = useQuery("listPrincipals", q.trim() ? { q, type, limit: 6 } : undefined);
  function choose(principalId: string | undefined): void {
    setSearch("");
    ask({ principalId });
  }
  if (chosen) {
    return (
      <FieldGroup label={label}>
        <div className="flex h-10 items-center justify-between rounded-lg border border-control pr-1 pl-3">
          <PrincipalName principal={{ ...chosen, email: null }} />
          <Button tone="quiet" size="icon" aria-label="Choose someone else" onClick={() => choose(undefined)}>
            <X />
          </Button>
        </div>
      </FieldGroup>
    );
  }
  return (
    <Field label={label} error={problem?.detail}>
      {(control) => (
        <div className="relative">
          <input
            {...control}
            type="search"
            placeholder="Search by name or email"
            autoComplete="off"
            maxLength={200}
            value={q}
            onChange={({ target }) => setSearch(target.value)}
            className={inputClass}
          />
          {output && (
            <div className="absolute inset-x-0 z-20 mt-1 grid grid-cols-1 rounded-lg border bg-surface p-1 shadow-lg">
              {output.items.map((principal) => (
                <button
                  key={principal.id}
                  type="button"
                  onClick={() => choose(principal.id)}
                  className="cursor-pointer rounded-md px-2.5 py-1.5 hover:bg-sunken"
                >
                  <PrincipalName principal={principal} />
                </button>
              ))}
              {!output.items.length && <p className="p-2.5 text-muted">Nobody matches.</p>}
            </div>
          )}
        </div>
      )}
    </Field>
  );
}
