"use client";

import { useState } from "react";
import { type Action, ActionButton } from "@/components/console/action";

/** Only rows on the page count as ticked, so that nothing out of sight is acted on. */
export function useSelection<Row extends { id: string }>(rows: Row[]) {
  const [ids, setIds] = useState<string[]>([]);
  const ticked = rows.filter(({ id }) => ids.includes(id));
  return {
    ticked,
    isAll: ticked.length === rows.length,
    has: (id: string) => ids.includes(id),
    toggle: (id: string) => setIds(ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id]),
    toggleAll: () => setIds(ticked.length === rows.length ? [] : rows.map(({ id }) => id)),
    clear: () => setIds([]),
  };
}

export function Tick({ label, checked, onChange }: { label: string; checked: boolean; onChange(): void }) {
  return (
    <label className="grid size-8 cursor-pointer place-items-center">
      <input type="checkbox" aria-label={label} checked={checked} onChange={onChange} className="size-4" />
    </label>
  );
}

export function BulkBar({ count, actions, onDone }: { count: number; actions: Action[]; onDone(): void }) {
  return (
    <div className="sticky top-0 z-10 flex flex-wrap items-center gap-2 border-b bg-accent-soft p-3">
      <p className="mr-auto pl-1 font-medium">{count} selected</p>
      {actions.map((action) => (
        <ActionButton key={action.label} action={action} onDone={onDone} />
      ))}
    </div>
  );
}
