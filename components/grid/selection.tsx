"use client";

import { type Action, ActionButton } from "@/components/console/action";

interface TickProps {
  label: string;
  checked: boolean;
  onChange(event: unknown): void;
}

export function Tick({ label, checked, onChange }: TickProps) {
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
