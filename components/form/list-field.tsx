"use client";

import { Plus } from "lucide-react";
import { Button } from "@/components/ui/button";
import { FieldGroup, inputClass } from "@/components/ui/field";
import { JsonValue, type Named } from "./fields";
import { useFieldErrors } from "./operation-form";
import { RemoveRow } from "./row-buttons";
import { useRows } from "./use-rows";

interface Props extends Named {
  initial?: string[];
  placeholder?: string;
  omitIfEmpty?: boolean;
}

/** Any number of typed values, such as URLs. Blank rows are left out. */
export function ListField({ name, initial = [], placeholder, omitIfEmpty, ...text }: Props) {
  const { rows, change, remove, add } = useRows(
    (initial.length ? initial : [""]).map((value) => ({ value })),
    { value: "" },
  );
  const errors = useFieldErrors(name);
  const filled = rows.filter(({ value }) => value.trim());
  const isRefused = (row: (typeof rows)[number]) =>
    errors.some(({ field }) => field === name || field === `${name}[${filled.indexOf(row)}]`);
  return (
    <FieldGroup {...text} error={errors[0]?.message}>
      {(filled.length > 0 || !omitIfEmpty) && <JsonValue name={name} value={filled.map(({ value }) => value.trim())} />}
      {rows.map((row, index) => (
        <div key={row.key} className="flex items-center gap-1">
          <input
            aria-label={`${text.label} ${index + 1}`}
            aria-invalid={isRefused(row)}
            value={row.value}
            placeholder={placeholder}
            spellCheck={false}
            onChange={({ target }) => change(index, { value: target.value })}
            className={inputClass}
          />
          {rows.length > 1 && <RemoveRow label={`${text.label} ${index + 1}`} onClick={() => remove(index)} />}
          {index === rows.length - 1 ? (
            <Button tone="quiet" size="icon" aria-label={`Add to ${text.label}`} onClick={add}>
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
