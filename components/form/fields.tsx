"use client";

import { type ComponentProps, useId } from "react";
import { Field, FieldGroup, type FieldText, InputField, inputClass, Note } from "@/components/ui/field";
import { useFieldError } from "./operation-form";

export interface Option {
  value: string;
  label: string;
  hint?: string;
}

export type Named = Omit<FieldText, "error"> & { name: string };

type TextProps = Named &
  Omit<ComponentProps<"input">, "defaultValue"> & { initial?: string | number | null; omitIfEmpty?: boolean };

export function TextField({ initial, omitIfEmpty, ...props }: TextProps) {
  return (
    <InputField
      autoComplete="off"
      data-omit-empty={omitIfEmpty || undefined}
      error={useFieldError(props.name)}
      defaultValue={initial ?? undefined}
      {...props}
    />
  );
}

export function SelectField({
  name,
  initial,
  options,
  onChange,
  alwaysSend,
  ...text
}: Named & { initial?: string | null; options: Option[]; onChange?(value: string): void; alwaysSend?: boolean }) {
  // The current value stays choosable even for someone who may not list the others.
  const all =
    !initial || options.some(({ value }) => value === initial)
      ? options
      : [...options, { value: initial, label: initial }];
  return (
    <Field {...text} error={useFieldError(name)}>
      {(control) => (
        <select
          name={name}
          defaultValue={initial ?? ""}
          data-always-send={alwaysSend || undefined}
          onChange={(event) => onChange?.(event.target.value)}
          className={inputClass}
          {...control}
        >
          {all.map(({ value, label }) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function CheckboxField({
  name,
  label,
  hint,
  initial,
  alwaysSend,
}: Named & { initial?: boolean; alwaysSend?: boolean }) {
  const id = useId();
  return (
    <div className="grid grid-cols-[auto_1fr] gap-x-3 gap-y-0.5">
      <input
        id={id}
        type="checkbox"
        name={name}
        defaultChecked={initial}
        data-always-send={alwaysSend || undefined}
        aria-describedby={`${id}-note`}
        className="row-span-2 mt-0.5 size-4"
      />
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      <Note id={`${id}-note`} hint={hint} error={useFieldError(name)} />
    </div>
  );
}

/** A choice among a few options that each need a sentence of explanation. */
export function ChoiceField({
  name,
  initial,
  options,
  onChange,
  ...text
}: Named & { initial: string; options: Option[]; onChange?(value: string): void }) {
  return (
    <FieldGroup {...text} error={useFieldError(name)}>
      <div className="grid gap-2 sm:grid-cols-2">
        {options.map(({ value, label, hint }) => (
          <label
            key={value}
            className="flex cursor-pointer gap-3 rounded-lg border p-3 has-checked:border-accent has-checked:bg-accent-soft"
          >
            <input
              type="radio"
              name={name}
              value={value}
              defaultChecked={value === initial}
              onChange={() => onChange?.(value)}
              className="mt-0.5 size-4 shrink-0"
            />
            <span>
              <span className="block font-medium">{label}</span>
              <span className="text-[0.8125rem] text-muted">{hint}</span>
            </span>
          </label>
        ))}
      </div>
    </FieldGroup>
  );
}

/** A hidden input through which a field passes a non-text value to the form. */
export const JsonValue = ({ name, value, alwaysSend }: { name: string; value: unknown; alwaysSend?: boolean }) => (
  <input type="hidden" name={name} value={JSON.stringify(value)} data-json data-always-send={alwaysSend || undefined} />
);
