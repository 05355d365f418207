"use client";

import { FieldGroup, inputClass } from "@/components/ui/field";
import { JsonValue, type Named } from "./fields";
import { useFieldErrors } from "./operation-form";
import { AddRow, RemoveRow } from "./row-buttons";
import { useRows } from "./use-rows";

interface Column {
  key: string;
  label: string;
  placeholder: string;
  /** The value is a list, typed with commas between the items. */
  isList?: boolean;
  /** The value is left out while it is blank. */
  isOptional?: boolean;
}

/** A list of small objects, one per row. Blank rows are left out, and properties without a column are kept. */
export function PairsField({
  name,
  columns,
  initial,
  add: addLabel,
  ...text
}: Named & { columns: Column[]; initial: Record<string, unknown>[]; add: string }) {
  const { rows, change, remove, add } = useRows(
    initial.map((entry) => ({ entry, cells: columns.map(({ key }) => [entry[key]].flat().join(", ")) })),
    { entry: {}, cells: columns.map(() => "") },
  );
  const errors = useFieldErrors(name);
  const filled = rows.filter(({ cells }) => cells.some((cell) => cell.trim()));
  const cellValue = ({ isList, isOptional }: Column, cell = "") =>
    isList ? cell.split(/[\s,;]+/).filter(Boolean) : cell.trim() || (isOptional ? undefined : "");
  return (
    <FieldGroup {...text} error={errors[0]?.message}>
      <JsonValue
        name={name}
        value={filled.map(({ entry, cells }) => ({
          ...entry,
          ...Object.fromEntries(columns.map((column, at) => [column.key, cellValue(column, cells[at])])),
        }))}
      />
      {rows.map((row, index) => (
        <div key={row.key} className="flex items-end gap-2">
          {columns.map(({ key, label, placeholder }, at) => (
            <label key={key} className="grid min-w-0 flex-1 gap-1">
              <span className="text-xs text-muted">{label}</span>
              <input
                aria-invalid={errors.some(({ field }) => field.startsWith(`${name}[${filled.indexOf(row)}].${key}`))}
                value={row.cells[at]}
                placeholder={placeholder}
                spellCheck={false}
                onChange={({ target }) => change(index, { cells: row.cells.with(at, target.value) })}
                className={inputClass}
              />
            </label>
          ))}
          <RemoveRow label={`row ${index + 1} of ${text.label}`} onClick={() => remove(index)} />
        </div>
      ))}
      <AddRow label={addLabel} onClick={add} />
    </FieldGroup>
  );
}
