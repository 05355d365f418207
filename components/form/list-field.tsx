"use client";

import { Plus, X } from "lucide-react";
import { useState } from "react";
import { Button } from "@/components/ui/button";
import { FieldGroup, inputClass } from "@/components/ui/field";
import { JsonValue, type Named } from "./fields";
import { useFieldErrors } from "./operation-form";

/** Any number of typed values, such as URLs. Blank rows are left out. */
export function ListField({
  name,
  initial = [],
  placeholder,
  ...text
}: Named & { initial?: string[]; placeholder?: string }) {
  const [rows, setRows] = useState(() => (initial.length ? initial : [""]).map((value, key) => ({ key, value })));
  const errors = useFieldErrors(name);
  const filled = rows.filter(({ value }) => value.trim());
  const isRefused = (row: (typeof rows)[number]) =>
    errors.some(({ field }) => field === name || field === `${name}[${filled.indexOf(row)}]`);
  return (
    <FieldGroup {...text} error={errors[0]?.message}>
      <JsonValue name={name} value={filled.map(({ value }) => value.trim())} />
      {rows.map((row, index) => (
        <div key={row.key} className="flex items-center gap-1">
          <input
            aria-label={`${text.label} ${index + 1}`}
            aria-invalid={isRefused(row)}
            value={row.value}
            placeholder={placeholder}
            spellCheck={false}
            onChange={({ target }) => setRows(rows.with(index, { ...row, value: target.value }))}
            className={inputClass}
          />
          {rows.length > 1 && (
            <Button
              tone="quiet"
              size="icon"
              aria-label={`Remove ${text.label} ${index + 1}`}
              onClick={() => setRows(rows.toSpliced(index, 1))}
            >
              <X />
            </Button>
          )}
          {index === rows.length - 1 ? (
            <Button
              tone="quiet"
              size="icon"
              aria-label={`Add to ${text.label}`}
              onClick={() => setRows([...rows, { key: row.key + 1, value: "" }])}
            >
              <Plus />
            </Button>
          ) : (
            <span className="size-8 shrink-0" />
          )}
        </div>
      ))}
    </FieldGroup>
  );
}
