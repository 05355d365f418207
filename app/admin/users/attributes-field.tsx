"use client";

import { JsonValue } from "@/components/form/fields";
import { useFieldError } from "@/components/form/operation-form";
import { AddRow, RemoveRow } from "@/components/form/row-buttons";
import { useRows } from "@/components/form/use-rows";
import { FieldGroup, inputClass } from "@/components/ui/field";

/** Edits a user's attributes. A name that appears in several rows becomes a list. */
export function AttributesField({ initial = {} }: { initial?: Record<string, string | string[]> }) {
  const pairs = Object.entries(initial).flatMap(([name, values]) => [values].flat().map((value) => ({ name, value })));
  const { rows, change, remove, add } = useRows(pairs, { name: "", value: "" });
  // An attribute that is an empty list has no row, and must still be sent back.
  const emptyLists = Object.entries(initial).filter(([, values]) => Array.isArray(values) && !values.length);
  const filled = rows.filter(({ name, value }) => name.trim() || value);
  const attributes = filled.map(({ name }) => {
    const values = filled.filter((row) => row.name.trim() === name.trim()).map(({ value }) => value);
    return [name.trim(), values.length > 1 || Array.isArray(initial[name]) ? values : values[0]];
  });
  return (
    <FieldGroup
      label="Attributes"
      hint="Your own fields, for membership scripts. Repeat a name to make a list."
      error={useFieldError("attributes")}
    >
      <JsonValue name="attributes" value={Object.fromEntries([...emptyLists, ...attributes])} />
      {rows.map(({ key, name, value }, index) => (
        <div key={key} className="flex items-center gap-2">
          <input
            aria-label={`Attribute ${index + 1} name`}
            placeholder="Name"
            value={name}
            onChange={({ target }) => change(index, { name: target.value })}
            className={inputClass}
          />
          <input
            aria-label={`Attribute ${index + 1} value`}
            placeholder="Value"
            value={value}
            onChange={({ target }) => change(index, { value: target.value })}
            className={inputClass}
          />
          <RemoveRow label={`attribute ${index + 1}`} onClick={() => remove(index)} />
        </div>
      ))}
      <AddRow label="Add attribute" onClick={add} />
    </FieldGroup>
  );
}
