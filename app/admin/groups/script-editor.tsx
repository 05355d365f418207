"use client";

import { type KeyboardEvent, useId, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { areaClass, Field } from "@/components/ui/field";
import { completionsAt } from "@/lib/directory/scripts/completions";

interface ScriptEditorProps {
  value: string;
  onChange(script: string): void;
  error?: string;
}

export function ScriptEditor({ value, onChange, error }: ScriptEditorProps) {
  const area = useRef<HTMLTextAreaElement>(null);
  const listId = useId();
  const [caret, setCaret] = useState<number>();
  const [active, setActive] = useState(0);
  const { from, options } = completionsAt(value, caret ?? 0);

  function accept(name: string): void {
    flushSync(() => onChange(value.slice(0, from) + name + value.slice(caret)));
    area.current?.setSelectionRange(from + name.length, from + name.length);
    setCaret(undefined);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const chosen = options[active];
    if (!chosen) return;
    const step = { ArrowDown: 1, ArrowUp: options.length - 1 }[event.key];
    if (step !== undefined) setActive((active + step) % options.length);
    else if (event.key === "Enter" || event.key === "Tab") accept(chosen.name);
    else return void (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key) && setCaret(undefined));
    event.preventDefault();
  }

  return (
    <Field label="Script" hint="A JavaScript condition on a person. Type p. to see the fields." error={error}>
      {(control) => (
        <div className="relative">
          <textarea
            {...control}
            ref={area}
            name="script"
            rows={4}
            spellCheck={false}
            autoCapitalize="none"
            aria-autocomplete="list"
            aria-controls={options.length ? listId : undefined}
            aria-activedescendant={options.length ? `${listId}-${active}` : undefined}
            value={value}
            onChange={({ target }) => {
              onChange(target.value);
              setCaret(target.selectionStart);
              setActive(0);
            }}
            onKeyDown={onKeyDown}
            onBlur={() => setCaret(undefined)}
            onClick={() => setCaret(undefined)}
            className={`${areaClass} block`}
          />
          {options.length > 0 && (
            <div
              id={listId}
              role="listbox"
              aria-label="Completions"
              className="absolute inset-x-0 z-20 mt-1 rounded-lg border bg-surface p-1 shadow-lg"
            >
              {options.map(({ name, about }, index) => (
                <div
                  key={name}
                  id={`${listId}-${index}`}
                  role="option"
                  tabIndex={-1}
                  aria-selected={index === active}
                  onMouseDown={(event) => {
                    // The text area keeps the focus.
                    event.preventDefault();
                    accept(name);
                  }}
                  className="flex cursor-pointer flex-wrap justify-between gap-x-4 rounded-md px-2.5 py-1.5 hover:bg-sunken aria-selected:bg-accent-soft"
                >
                  <code>{name}</code> <span className="text-[0.8125rem] text-muted">{about}</span>
                </div>
              ))}
            </div>
          )}
        </div>
      )}
    </Field>
  );
}
