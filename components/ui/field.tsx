import { type ComponentProps, type ReactNode, useId } from "react";

const controlClass =
  "w-full min-w-0 rounded-lg border border-control bg-surface px-3 text-base outline-offset-0 placeholder:text-muted disabled:border-line disabled:bg-sunken aria-invalid:border-bad sm:text-sm [&[readonly]]:border-line [&[readonly]]:bg-sunken";

export const inputClass = `h-10 ${controlClass}`;

export const areaClass = `${controlClass} py-2 font-mono`;

export const fileInputClass =
  "max-w-full file:mr-3 file:h-9 file:cursor-pointer file:rounded-lg file:border file:border-line file:bg-surface file:px-3.5 file:font-medium";

export interface FieldText {
  label: string;
  hint?: string;
  error?: string;
}

interface ControlProps {
  id: string;
  "aria-describedby": string;
  "aria-invalid": boolean;
}

/** A label, a control, and the hint or the error, tied together for screen readers. */
export function Field({
  label,
  hint,
  error,
  children,
}: FieldText & { children: (control: ControlProps) => ReactNode }) {
  const id = useId();
  return (
    <div className="grid content-start gap-1.5">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      {children({ id, "aria-describedby": `${id}-note`, "aria-invalid": Boolean(error) })}
      <Note id={`${id}-note`} hint={hint} error={error} />
    </div>
  );
}

/** The same for several controls that make one value. */
export function FieldGroup({ label, hint, error, children }: FieldText & { children: ReactNode }) {
  const id = useId();
  return (
    <fieldset aria-describedby={id} className="grid min-w-0 gap-1.5">
      <legend className="mb-1.5 font-medium">{label}</legend>
      {children}
      <Note id={id} hint={hint} error={error} />
    </fieldset>
  );
}

export function Note({ id, hint, error }: { id: string; hint?: string; error?: string }) {
  return (
    <p
      id={id}
      role={error ? "alert" : undefined}
      className={`text-[0.8125rem] empty:hidden ${error ? "text-bad" : "text-muted"}`}
    >
      {error ?? hint}
    </p>
  );
}

export function InputField({ label, hint, error, ...input }: FieldText & ComponentProps<"input">) {
  return (
    <Field label={label} hint={hint} error={error}>
      {(control) => <input className={inputClass} {...control} {...input} />}
    </Field>
  );
}
