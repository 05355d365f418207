"use client";

import { useState } from "react";
import { areaClass, Field, FieldGroup } from "@/components/ui/field";
import { JsonValue, type Named } from "./fields";
import { useFieldErrors } from "./operation-form";
import { pastedJson } from "./read-input";
import { AddRow, RemoveRow } from "./row-buttons";
import { useRows } from "./use-rows";

const jsonAreaClass = `${areaClass} text-[0.8125rem]`;

const written = (value: unknown) => (value ? JSON.stringify(value, null, 2) : "");

function useProblem(name: string): string | undefined {
  const [error] = useFieldErrors(name);
  return error?.message === "Expected object." ? "This is not a JSON object." : error?.message;
}

/** A field for JSON that people get from elsewhere and paste whole, such as a key set. */
export function PastedField({ name, initial, ...text }: Named & { initial: unknown }) {
  const [value, setValue] = useState(written(initial));
  return (
    <Field {...text} error={useProblem(name)}>
      {(control) => (
        <>
          <JsonValue name={name} value={pastedJson(value)} label={text.label} />
          <textarea
            rows={4}
            value={value}
            spellCheck={false}
            onChange={({ target }) => setValue(target.value)}
            className={jsonAreaClass}
            {...control}
          />
        </>
      )}
    </Field>
  );
}

/** A field for any number of pasted JSON values. Blank ones are left out. */
export function PastedListField({
  name,
  initial,
  add: addLabel,
  ...text
}: Named & { initial: unknown[]; add: string }) {
  const { rows, change, remove, add } = useRows(
    initial.map((entry) => ({ value: written(entry) })),
    { value: "" },
  );
  const errors = useFieldErrors(name);
  const filled = rows.filter(({ value }) => value.trim());
  return (
    <FieldGroup {...text} error={useProblem(name)}>
      <JsonValue name={name} value={filled.map(({ value }) => pastedJson(value))} />
      {rows.map((row, index) => (
        <div key={row.key} className="flex items-start gap-1">
          <textarea
            aria-label={`${text.label} ${index + 1}`}
            aria-invalid={errors.some(({ field }) => field.startsWith(`${name}[${filled.indexOf(row)}]`))}
            rows={7}
            value={row.value}
            spellCheck={false}
            onChange={({ target }) => change(index, { value: target.value })}
            className={jsonAreaClass}
          />
          <RemoveRow label={`${text.label} ${index + 1}`} onClick={() => remove(index)} />
        </div>
      ))}
      <AddRow label={addLabel} onClick={add} />
    </FieldGroup>
  );
}
