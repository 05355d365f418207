"use client";

import { useRouter } from "next/navigation";
import {
  createContext,
  type MouseEvent,
  type ReactNode,
  type SubmitEvent,
  use,
  useEffect,
  useRef,
  useState,
} from "react";
import { useAllowed, useOperation } from "@/components/console/console-context";
import { ProblemAlert } from "@/components/console/problem-alert";
import { useUnsavedWarning } from "@/components/console/use-unsaved-warning";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { useHydrated } from "@/components/ui/use-hydrated";
import type { FieldVersions } from "@/lib/operations/versions";
import type { FieldError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import type { OperationName, OutputOf } from "@/lib/server/admin/operations";
import { Conflict } from "./conflict";
import { type FormValues, labelsOf, readForm, toInput } from "./read-form";
import { useEdits } from "./use-edits";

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
  /** For an update: `fieldVersions` of the very data that the fields show. */
  shown?: FieldVersions;
  submit: string;
  done: string;
  /** The path of the list under which the created entity's page is opened. */
  openIn?: string;
  /** May return a path to go to. */
  onDone?(output: OutputOf<Name>): unknown;
  /** Clears the form after a success. Use it for forms that hold a secret. */
  clearWhenDone?: boolean;
  /** Lets the form be sent again unchanged after a success. Use it for previews. */
  isRepeatable?: boolean;
  isLocked?: boolean;
  children: ReactNode;
}

type UpdateProps<Name> = Name extends `update${string}` ? { shown: FieldVersions } : unknown;

/** The base of every console form. Fields are named after the operation's input; errors appear beside them, and the input is kept. */
export function OperationForm<Name extends OperationName>(props: Props<Name> & NoInfer<UpdateProps<Name>>) {
  const { operation, fixed, shown, submit, done, openIn, onDone, clearWhenDone, isRepeatable, isLocked } = props;
  const router = useRouter();
  const form = useRef<HTMLFormElement>(null);
  const sent = useRef<FormValues>(undefined);
  const edits = useEdits(form, props.children, shown);
  const [labels, setLabels] = useState(new Map<string, string>());
  // "repeated" is a form that was submitted again, untouched, after its success.
  const [state, setState] = useState<"fresh" | "changed" | "done" | "repeated">("fresh");
  const isChanged = state === "changed";
  const isHydrated = useHydrated();
  const isEditable = useAllowed()(operation) && !isLocked;
  const { run, isPending, problem, dismiss } = useOperation(operation, done, (output, versions) => {
    edits.accept(versions, sent.current);
    setState(edits.hasEdits() ? "changed" : "done");
    if (clearWhenDone) form.current?.reset();
    const path = onDone?.(output);
    if (typeof path === "string") return path;
    return openIn && `${openIn}/${encodeURIComponent(String(asRecord(output).id))}`;
  });

  useUnsavedWarning(() => shown !== undefined && isChanged && !isPending && edits.hasEdits());

  useEffect(() => {
    if (!problem) return;
    const isConflict = problem.code === "edit_conflict";
    form.current
      ?.querySelector(isConflict ? ":scope > [role=alert]" : "[role=alert]")
      ?.scrollIntoView({ block: "center" });
    form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus({ preventScroll: isConflict });
  }, [problem]);

  function onSubmit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    if (isPending) return;
    if (!shown && !isRepeatable && (state === "done" || state === "repeated")) {
      setState("repeated");
      return;
    }
    setLabels(labelsOf(event.currentTarget));
    sent.current = readForm(event.currentTarget);
    const edit = shown && edits.read(event.currentTarget);
    run({ ...fixed, ...toInput(edit?.values ?? sent.current) }, edit?.versions);
  }

  /** A button among the fields, such as one that removes a row, changes the form without a change event. */
  function onFieldClick({ target }: MouseEvent): void {
    if (target instanceof Element && target.closest("button")) setState("changed");
  }

  function discardEdits(): void {
    if (form.current) edits.accept({}, readForm(form.current));
    dismiss();
    setState("fresh");
    router.refresh();
  }

  function replaceTheirs(): void {
    edits.accept(problem?.versions ?? {});
    form.current?.requestSubmit();
  }

  const isConflict = problem?.code === "edit_conflict";
  const errors = (problem?.errors ?? []).map((error) =>
    isConflict ? { ...error, message: "This differs from what is saved now. See below." } : error,
  );
  const isAllShown =
    errors.length > 0 && errors.every((error) => [...labels.keys()].some((name) => isAbout(name, error)));
  return (
    <form
      ref={form}
      method="post"
      autoComplete="off"
      noValidate
      onSubmit={onSubmit}
      onChange={() => setState("changed")}
      data-operation={operation}
      data-changed={isChanged || undefined}
      className="grid grid-cols-1 gap-5"
    >
      <fieldset
        key={edits.key}
        disabled={!isEditable || !isHydrated}
        onClickCapture={onFieldClick}
        className="grid min-w-0 grid-cols-1 gap-5"
      >
        <Errors value={errors}>{edits.children}</Errors>
      </fieldset>
      {isConflict && <Conflict problem={problem} labels={labels} onDiscard={discardEdits} onReplace={replaceTheirs} />}
      {problem && !isConflict && !isAllShown && <ProblemAlert problem={problem} />}
      {state === "repeated" && <Alert tone="accent">This is done already. Change a field to do it again.</Alert>}
      {isEditable && (
        <Button
          type="submit"
          tone="primary"
          disabled={isPending || !isHydrated}
          // The answer to the first click of a double click can arrive before the second.
          onClick={(event) => event.detail > 1 && event.preventDefault()}
          className={`justify-self-end ${shown && isChanged ? "sticky bottom-4 shadow-lg" : ""}`}
        >
          {submit}
        </Button>
      )}
    </form>
  );
}
