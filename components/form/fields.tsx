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

/** The names of fields, with spaces between them, whose edit means something only together with this field's value. */
type SentWith = { sentWith?: string };

type TextProps = Named &
  SentWith &
  Omit<ComponentProps<"input">, "defaultValue"> & { initial?: string | number | null; omitIfEmpty?: boolean };

export function TextField({ initial, omitIfEmpty, sentWith, ...props }: TextProps) {
  return (
    <InputField
      autoComplete="off"
      data-omit-empty={omitIfEmpty || undefined}
      data-sent-with={sentWith}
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
  sentWith,
  ...text
}: Named & { initial?: string | null; options: Option[]; onChange?(value: string): void } & SentWith) {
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
          data-sent-with={sentWith}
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

export function CheckboxField({ name, label, hint, initial, sentWith }: Named & { initial?: boolean } & SentWith) {
  const id = useId();
  return (
    <div className="grid grid-cols-[auto_1fr] gap-x-3 gap-y-0.5">
      <input
        id={id}
        type="checkbox"
        name={name}
        defaultChecked={initial}
        data-sent-with={sentWith}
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
export const JsonValue = ({
  name,
  value,
  label,
  sentWith,
}: SentWith & { name: string; value: unknown; label?: string }) => (
  <input
    type="hidden"
    name={name}
    value={JSON.stringify(value)}
    data-json
    data-label={label}
    data-sent-with={sentWith}
  />
);
