"use client";

import { createContext, type ReactNode, type SubmitEvent, use, useEffect, useRef, useState } from "react";
import { useAllowed, useOperation } from "@/components/console/console-context";
import { useUnsavedWarning } from "@/components/console/use-unsaved-warning";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { useHydrated } from "@/components/ui/use-hydrated";
import type { FieldError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import type { OperationName, OutputOf } from "@/lib/server/admin/operations";
import { changedValues, type FormValues, readForm, toInput } from "./read-form";

const Errors = createContext<FieldError[]>([]);

const isAbout = (name: string, { field }: FieldError) =>
  field === name || field.startsWith(`${name}[`) || field.startsWith(`${name}.`);

/** The operation's errors for a field, or for one of the field's entries. */
export const useFieldErrors = (name: string) => use(Errors).filter((error) => isAbout(name, error));

export const useFieldError = (name: string) => useFieldErrors(name)[0]?.message;

interface Props<Name extends OperationName> {
  operation: Name;
  /** Input that no field holds, such as the id. */
  fixed?: object;
  submit: string;
  done: string;
  /** The path of the list under which the created entity's page is opened. */
  openIn?: string;
  onDone?(output: OutputOf<Name>): void;
  /** Clears the form after a success. Use it for forms that hold a secret. */
  clearWhenDone?: boolean;
  isLocked?: boolean;
  children: ReactNode;
}

/** The base of every console form. Fields are named after the operation's input; errors appear beside them, and the input is kept. */
export function OperationForm<Name extends OperationName>(props: Props<Name>) {
  const { operation, fixed, submit, done, openIn, onDone, clearWhenDone, isLocked, children } = props;
  const form = useRef<HTMLFormElement>(null);
  const values = useRef<{ saved?: FormValues; sent?: FormValues }>({});
  const [names, setNames] = useState<string[]>([]);
  const [isChanged, setChanged] = useState(false);
  const isUpdate = operation.startsWith("update");
  const isHydrated = useHydrated();
  const isEditable = useAllowed()(operation) && !isLocked;
  const { run, isPending, problem } = useOperation(operation, done, (output) => {
    if (clearWhenDone) form.current?.reset();
    values.current.saved = values.current.sent;
    setChanged(false);
    onDone?.(output);
    return openIn && `${openIn}/${encodeURIComponent(String(asRecord(output).id))}`;
  });

  useUnsavedWarning(() => {
    const { saved } = values.current;
    return Boolean(
      isUpdate && isChanged && !isPending && form.current && saved && changedValues(form.current, saved).size,
    );
  });

  useEffect(() => {
    if (form.current) values.current.saved = readForm(form.current);
  }, []);

  useEffect(() => {
    if (!problem) return;
    form.current?.querySelector("[role=alert]")?.scrollIntoView({ block: "center" });
    form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
  }, [problem]);

  function onSubmit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    setNames([...event.currentTarget.querySelectorAll<HTMLInputElement>("[name]")].map(({ name }) => name));
    const { saved } = values.current;
    const sent = readForm(event.currentTarget);
    values.current.sent = sent;
    run({
      ...fixed,
      ...toInput(saved && isUpdate ? changedValues(event.currentTarget, saved) : sent),
    });
  }

  const errors = problem?.errors ?? [];
  const isAllShown = errors.length > 0 && errors.every((error) => names.some((name) => isAbout(name, error)));
  return (
    <form
      ref={form}
      method="post"
      autoComplete="off"
      noValidate
      onSubmit={onSubmit}
      onChange={() => setChanged(true)}
      className="grid grid-cols-1 gap-5"
    >
      <fieldset disabled={!isEditable || !isHydrated} className="grid min-w-0 grid-cols-1 gap-5">
        <Errors value={errors}>{children}</Errors>
      </fieldset>
      {problem && !isAllShown && <Alert tone="bad">{problem.detail}</Alert>}
      {isEditable && (
        <Button
          type="submit"
          tone="primary"
          disabled={isPending || !isHydrated}
          className={`justify-self-end ${isUpdate && isChanged ? "sticky bottom-4 shadow-lg" : ""}`}
        >
          {submit}
        </Button>
      )}
    </form>
  );
}
