"use client";

import { type ReactNode, useState } from "react";
import { Button } from "@/components/ui/button";
import { JsonValue } from "./fields";

interface Props {
  name: string;
  label: string;
  /** The realm's value, in words. */
  inherited: string;
  isOverridden: boolean;
  children: ReactNode;
}

/** One setting of an app. The form sends null while the setting is inherited, and otherwise the value in `children`. */
export function Overridable({ name, label, inherited, isOverridden, children }: Props) {
  const [isOwn, setOwn] = useState(isOverridden);
  return (
    <div className={isOwn ? "grid grid-cols-1 gap-2 border-l-2 border-accent pl-4" : undefined}>
      {isOwn ? children : <JsonValue name={name} value={null} label={label} />}
      <div className="flex items-center justify-between gap-4">
        <p className="min-w-0 wrap-anywhere">
          {!isOwn && <span className="block font-medium">{label}</span>}
          <span className="text-[0.8125rem] text-muted">
            {isOwn ? "The realm has" : "Inherited"}: {inherited}
          </span>
        </p>
        <Button
          tone={isOwn ? "quiet" : "plain"}
          aria-label={`${isOwn ? "Inherit" : "Override"} ${label}`}
          onClick={() => setOwn(!isOwn)}
        >
          {isOwn ? "Inherit" : "Override"}
        </Button>
      </div>
    </div>
  );
}
