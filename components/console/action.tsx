"use client";

import { useState } from "react";
import type { Option } from "@/components/form/fields";
import { Alert } from "@/components/ui/alert";
import { Button, type ButtonLook } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/copy";
import { Dialog } from "@/components/ui/dialog";
import { Field, InputField, inputClass } from "@/components/ui/field";
import { Panel } from "@/components/ui/panel";
import { asRecord } from "@/lib/platform/records";
import type { OperationName } from "@/lib/server/admin/operations";
import { useAllowed, useOperation } from "./console-context";
import { ProblemAlert } from "./problem-alert";

/** An operation that needs only a confirmation, and no form. Row menus and detail pages share these actions. */
export interface Action {
  operation: OperationName;
  input: object;
  label: string;
  /** Shared by two actions of which one turns into the other, so that its open dialog survives the change. */
  id?: string;
  question: string;
  /** What the action will break. */
  consequence: string;
  done: string;
  /** For an operation that outputs a `count`, which replaces `#`. `done` is then said only for none. */
  doneByCount?: { one: string; other: string };
  isDangerous?: boolean;
  /** An input field that the user picks a value for in the dialog. */
  choice?: { name: string; label: string; options: Option[] };
  /** For what cannot be undone: a word to type first. */
  typeToConfirm?: string;
  /** A field of the output that is shown once. */
  reveals?: { field: string; label: string };
  /** Where to navigate afterwards, if the current page may no longer exist. */
  leaveTo?: string;
}

function doneText({ done, doneByCount }: Action, output: unknown): string {
  const count = Number(asRecord(output).count);
  if (!doneByCount || !count) return done;
  return count === 1 ? doneByCount.one : doneByCount.other.replace("#", count.toLocaleString("en"));
}

export function ActionDialog({ action, onClose, onDone }: { action: Action; onClose(): void; onDone?(): void }) {
  const { choice, reveals, typeToConfirm = "" } = action;
  const [revealed, setRevealed] = useState<string>();
  const [chosen, setChosen] = useState(choice?.options[0]?.value);
  const [typed, setTyped] = useState("");
  const { run, isPending, problem } = useOperation(
    action.operation,
    (output) => doneText(action, output),
    (output) => {
      if (reveals) setRevealed(asRecord(output)[reveals.field] as string | undefined);
      else onClose();
      onDone?.();
      return action.leaveTo === location.pathname ? undefined : action.leaveTo;
    },
  );

  if (reveals && revealed) {
    return (
      <Dialog title="Copy it now" description="It is shown only this once." onClose={onClose}>
        <CodeBlock label={reveals.label} text={revealed} />
        <Button tone="primary" onClick={onClose} className="justify-self-end">
          Done
        </Button>
      </Dialog>
    );
  }
  const dependents = problem?.dependents;
  const input = { ...action.input, ...(choice && { [choice.name]: chosen }), ...(dependents && { confirm: true }) };
  return (
    <Dialog title={action.question} description={action.consequence} onClose={onClose}>
      {choice && (
        <Field label={choice.label}>
          {(control) => (
            <select
              value={chosen}
              onChange={({ target }) => setChosen(target.value)}
              className={inputClass}
              {...control}
            >
              {choice.options.map(({ value, label }) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
          )}
        </Field>
      )}
      {typeToConfirm && (
        <InputField
          label={`Type ${typeToConfirm} to confirm`}
          autoComplete="off"
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
        />
      )}
      {dependents ? (
        <Alert tone="warn">
          {["It is in use. This affects:", ...dependents.map((name) => `• ${name}`)].join("\n")}
        </Alert>
      ) : (
        problem && <ProblemAlert problem={problem} />
      )}
      <div className="flex justify-end gap-2">
        <Button onClick={onClose}>Cancel</Button>
        <Button
          tone={action.isDangerous ? "destructive" : "primary"}
          disabled={isPending || typed !== typeToConfirm}
          // The second click of a double click must not confirm "Delete anyway", which the first one may have brought up.
          onClick={({ detail }) => detail < 2 && run(input)}
        >
          {dependents ? "Delete anyway" : action.label}
        </Button>
      </div>
    </Dialog>
  );
}

export function ActionButton({ action, tone, onDone }: { action: Action; tone?: ButtonLook["tone"]; onDone?(): void }) {
  const [isOpen, setOpen] = useState(false);
  if (!useAllowed()(action.operation)) return null;
  return (
    <>
      <Button tone={tone ?? (action.isDangerous ? "danger" : "plain")} onClick={() => setOpen(true)}>
        {action.label}
      </Button>
      {isOpen && <ActionDialog action={action} onClose={() => setOpen(false)} onDone={onDone} />}
    </>
  );
}

export function ActionPanel({ actions }: { actions: Action[] }) {
  const isAllowed = useAllowed();
  const shown = actions.filter(({ operation }) => isAllowed(operation));
  if (!shown.length) return null;
  return (
    <Panel title="Actions" about="These take effect at once.">
      {shown.map((action) => (
        <div key={action.id ?? action.label} className="flex flex-wrap items-center justify-between gap-x-6 gap-y-2">
          <p className="flex-1 basis-48 text-muted">{action.consequence}</p>
          <ActionButton action={action} />
        </div>
      ))}
    </Panel>
  );
}
