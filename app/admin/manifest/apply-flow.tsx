"use client";

import { useState } from "react";
import { chosenText } from "@/components/form/read-input";
import { Field, fileInputClass } from "@/components/ui/field";
import { Panel } from "@/components/ui/panel";
import { Plan } from "./plan";

/** The file size limit. It is well under the request limit, since the request also holds the text's JSON escapes. */
const MAX_BYTES = 50 * 2 ** 20;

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
      {file.manifest !== undefined && <Plan key={`${file.serial} ${prune}`} manifest={file.manifest} prune={prune} />}
    </Panel>
  );
}
