"use client";

import { useState } from "react";
import { FieldGroup, inputClass } from "@/components/ui/field";
import { JsonValue, type Named, type Option } from "./fields";
import { useFieldError } from "./operation-form";

const SEARCH_FROM = 12;

interface Props extends Named {
  options: Option[];
  initial?: string[];
  /** Shown in place of an empty list. */
  whenEmpty?: string;
}

/** A field for picking any number of existing entities. */
export function PickerField({ name, options, initial = [], whenEmpty, ...text }: Props) {
  const [picked, setPicked] = useState(initial);
  const [search, setSearch] = useState("");
  // What is picked stays in view even for someone who may not list the others.
  const unlisted = initial.filter((value) => !options.some((option) => option.value === value));
  const all: Option[] = [...unlisted.map((value) => ({ value, label: value })), ...options];
  // In a long list, sort the picked entries first, or they would be out of sight.
  if (all.length >= SEARCH_FROM)
    all.sort((a, b) => Number(initial.includes(b.value)) - Number(initial.includes(a.value)));
  const shown = all.filter(({ label, hint }) => `${label} ${hint ?? ""}`.toLowerCase().includes(search.toLowerCase()));
  const toggle = (value: string) =>
    setPicked(picked.includes(value) ? picked.filter((other) => other !== value) : [...picked, value]);
  return (
    <FieldGroup {...text} error={useFieldError(name)}>
      <JsonValue name={name} value={picked} />
      {all.length >= SEARCH_FROM && (
        <input
          type="search"
          aria-label={`Search ${text.label}`}
          placeholder="Search"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
          className={inputClass}
        />
      )}
      <div className="max-h-112 divide-y overflow-y-auto rounded-lg border">
        {shown.map(({ value, label, hint }) => (
          <label key={value} className="flex cursor-pointer items-center gap-3 px-3 py-2 hover:bg-canvas">
            <input
              type="checkbox"
              checked={picked.includes(value)}
              onChange={() => toggle(value)}
              className="size-4 shrink-0"
            />
            <span className="flex min-w-0 flex-1 flex-wrap items-baseline justify-between gap-x-4 wrap-anywhere">
              <span className="font-medium">{label}</span> <span className="text-[0.8125rem] text-muted">{hint}</span>
            </span>
          </label>
        ))}
        {!shown.length && <p className="px-3 py-2.5 text-muted">{search ? "Nothing matches." : whenEmpty}</p>}
      </div>
    </FieldGroup>
  );
}
