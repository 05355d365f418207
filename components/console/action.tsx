"use client";

import { useState } from "react";
import { Alert } from "@/components/ui/alert";
import { Button, type ButtonLook } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/copy";
import { Dialog } from "@/components/ui/dialog";
import { Panel } from "@/components/ui/panel";
import type { OperationName } from "@/lib/server/admin/operations";
import { useAllowed, useOperation } from "./console-context";

/** An operation that needs no form, only a yes. Row menus and detail pages share these. */
export interface Action {
  operation: OperationName;
  input: object;
  label: string;
  /** Shared by two actions of which one turns into the other, so that its open dialog survives the change. */
  id?: string;
  question: string;
  /** What it will break. */
  consequence: string;
  done: string;
  isDangerous?: boolean;
  /** Where to go afterwards, if the page it was on may be gone. */
  leaveTo?: string;
}

export function ActionDialog({ action, onClose }: { action: Action; onClose(): void }) {
  const [secret, setSecret] = useState<string>();
  const { run, isPending, problem } = useOperation(action.operation, action.done, (output) => {
    if (output && "secret" in output) setSecret(output.secret);
    else onClose();
    return action.leaveTo === location.pathname ? undefined : action.leaveTo;
  });

  if (secret) {
    return (
      <Dialog title="Copy the new secret" description="It is shown only this once." onClose={onClose}>
        <CodeBlock label="Client secret" text={secret} />
        <Button tone="primary" onClick={onClose} className="justify-self-end">
          Done
        </Button>
      </Dialog>
    );
  }
  const dependents = problem?.dependents;
  return (
    <Dialog title={action.question} description={action.consequence} onClose={onClose}>
      {dependents ? (
        <Alert tone="warn">
          {["This is in use, and will be removed from:", ...dependents.map((name) => `• ${name}`)].join("\n")}
        </Alert>
      ) : (
        problem && <Alert tone="bad">{problem.detail}</Alert>
      )}
      <div className="flex justify-end gap-2">
        <Button onClick={onClose}>Cancel</Button>
        <Button
          tone={action.isDangerous ? "destructive" : "primary"}
          disabled={isPending}
          onClick={() => run(dependents ? { ...action.input, confirm: true } : action.input)}
        >
          {dependents ? "Delete anyway" : action.label}
        </Button>
      </div>
    </Dialog>
  );
}

export function ActionButton({ action, tone }: { action: Action; tone?: ButtonLook["tone"] }) {
  const [isOpen, setOpen] = useState(false);
  if (!useAllowed()(action.operation)) return null;
  return (
    <>
      <Button tone={tone ?? (action.isDangerous ? "danger" : "plain")} onClick={() => setOpen(true)}>
        {action.label}
      </Button>
      {isOpen && <ActionDialog action={action} onClose={() => setOpen(false)} />}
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
        <div key={action.id ?? action.label} className="flex items-center justify-between gap-6">
          <p className="text-muted">{action.consequence}</p>
          <ActionButton action={action} />
        </div>
      ))}
    </Panel>
  );
}
