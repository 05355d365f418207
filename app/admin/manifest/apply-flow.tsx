"use client";

import { useState } from "react";
import { ActionButton } from "@/components/console/action";
import { useQuery } from "@/components/console/use-query";
import { chosenText } from "@/components/form/read-input";
import { Alert } from "@/components/ui/alert";
import { Badge } from "@/components/ui/badge";
import { Field, fileInputClass } from "@/components/ui/field";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

/** The file size limit. It is well under the request limit, since the request also holds the text's JSON escapes. */
const MAX_BYTES = 700 * 1024;

const LOOKS = {
  create: { tone: "good", label: "Create" },
  update: { tone: "warn", label: "Update" },
  delete: { tone: "bad", label: "Delete" },
} as const;

export function ApplyFlow() {
  const [file, setFile] = useState<{ manifest?: string; error?: string; serial: number }>({ serial: 0 });
  const [prune, setPrune] = useState(false);

  async function read(input: HTMLInputElement): Promise<void> {
    const [chosen, serial] = [input.files?.[0], file.serial + 1];
    try {
      setFile({ serial, manifest: await chosenText(chosen, MAX_BYTES, "Apply it with the gjallar command.") });
    } catch (error) {
      setFile({ serial, error: (error as Error).message });
    }
  }

  return (
    <Panel title="Apply" about="You see what would change first. It is applied as a whole, or not at all.">
      <Field label="Manifest file" hint="JSON or YAML." error={file.error}>
        {(control) => (
          <input
            {...control}
            type="file"
            accept=".json,.yaml,.yml"
            // Clear the input, so that choosing the same file again after correcting it counts as a change.
            onClick={({ currentTarget }) => Object.assign(currentTarget, { value: "" })}
            onChange={({ target }) => read(target)}
            className={`${fileInputClass} w-full min-w-0`}
          />
        )}
      </Field>
      <label className="flex gap-3">
        <input
          type="checkbox"
          checked={prune}
          onChange={({ target }) => setPrune(target.checked)}
          className="mt-0.5 size-4 shrink-0"
        />
        <span>
          <span className="block font-medium">Prune</span>
          <span className="text-[0.8125rem] text-muted">
            Also delete what the file's sections do not list. Users are never deleted.
          </span>
        </span>
      </label>
      {file.manifest !== undefined && (
        <Plan key={`${file.serial} ${prune}`} input={{ manifest: file.manifest, prune }} />
      )}
    </Panel>
  );
}

/** Remounted for each file and option, so that the applied input is always the one whose plan is shown. */
function Plan({ input }: { input: object }) {
  const [isApplied, setApplied] = useState(false);
  const { output: plan, problem } = useQuery("planManifest", input);
  if (problem) return <Alert tone="bad">{problem.detail}</Alert>;
  if (!plan) return <p className="text-muted">Working out what would change…</p>;
  if (!plan.changes.length) return <Alert tone="good">The realm {plan.slug} matches this manifest already.</Alert>;

  const count = plan.changes.length === 1 ? "1 change" : `${plan.changes.length} changes`;
  const deletions = plan.changes.filter(({ action }) => action === "delete").length;
  const consequence = deletions ? `${deletions} of them delete something.` : "Nothing is deleted.";
  return (
    <>
      <Changes changes={plan.changes} />
      {plan.warnings.length > 0 && <Alert tone="warn">{plan.warnings.join("\n")}</Alert>}
      {isApplied ? (
        <Alert tone="good">{`Applied ${count} to ${plan.slug}.`}</Alert>
      ) : (
        <div className="justify-self-end">
          <ActionButton
            tone="primary"
            onDone={() => setApplied(true)}
            action={{
              operation: "applyManifest",
              input,
              label: "Apply",
              question: `Apply ${count} to ${plan.slug}?`,
              consequence,
              done: "Manifest applied",
              isDangerous: deletions > 0,
            }}
          />
        </div>
      )}
    </>
  );
}

function Changes({ changes }: Pick<OutputOf<"planManifest">, "changes">) {
  return (
    <ul aria-label="Changes" className="divide-y rounded-lg border">
      {changes.map(({ action, section, key, lines }) => (
        <li key={`${action} ${section} ${key}`} className="grid gap-1 px-3 py-2.5 wrap-anywhere">
          <p className="flex flex-wrap items-center gap-x-2">
            <Badge tone={LOOKS[action].tone}>{LOOKS[action].label}</Badge> <span className="text-muted">{section}</span>{" "}
            <span className="font-medium">{key}</span>
          </p>
          {lines.length > 0 && (
            <pre className="whitespace-pre-wrap text-[0.8125rem] text-muted">{lines.join("\n")}</pre>
          )}
        </li>
      ))}
    </ul>
  );
}
