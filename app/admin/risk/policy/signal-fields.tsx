"use client";

import { useState } from "react";
import { JsonValue, TextField } from "@/components/form/fields";
import { Badge } from "@/components/ui/badge";
import type { OutputOf } from "@/lib/server/admin/operations";
import { SIGNAL_WORDS } from "../verdict";

interface Props {
  sources: OutputOf<"getRiskSources">["signals"];
  weights: Record<string, number>;
  initiallyOff: string[];
}

export function SignalFields({ sources, weights, initiallyOff }: Props) {
  const [off, setOff] = useState(initiallyOff);
  return (
    <div className="grid gap-3">
      <JsonValue name="risk.disabledSignals" value={off} label="Signals that are off" />
      {sources.map(({ name, hasSource, entries }) => (
        <div key={name} className="grid grid-cols-[1fr_5rem] items-center gap-3 [&_div_label]:sr-only">
          <label className="flex gap-3">
            <input
              type="checkbox"
              checked={!off.includes(name)}
              onChange={({ target }) => setOff(target.checked ? off.filter((other) => other !== name) : [...off, name])}
              className="mt-0.5 size-4 shrink-0"
            />
            <span>
              <span className="font-medium">{SIGNAL_WORDS[name][0]}</span> {!hasSource && <Badge>No source</Badge>}
              <span className="block text-[0.8125rem] text-muted">
                {SIGNAL_WORDS[name][1]} {entries && `It has ${entries.toLocaleString("en")} entries.`}
              </span>
            </span>
          </label>
          <TextField
            name={`risk.weights.${name}`}
            label={`Weight of ${SIGNAL_WORDS[name][0]}`}
            type="number"
            initial={weights[name]}
          />
        </div>
      ))}
    </div>
  );
}
