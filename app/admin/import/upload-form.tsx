"use client";

import { useRouter } from "next/navigation";
import type { SubmitEvent } from "react";
import { useState } from "react";
import { ChoiceField } from "@/components/form/fields";
import { Button } from "@/components/ui/button";
import { Field, fileInputClass } from "@/components/ui/field";
import { Panel } from "@/components/ui/panel";
import { Progress } from "@/components/ui/progress";
import { useHydrated } from "@/components/ui/use-hydrated";
import { perform } from "./perform";
import { SOURCE_WORDS } from "./sources";

const PART_BYTES = 512 * 1024;
const MAX_BYTES = 2 ** 30;

const CHOICES = {
  any: {
    label: "Any of these",
    hint: "The format is recognised from the files.",
    files: "A CSV file with a header row, or the JSON files of an export, plain or gzipped.",
  },
  ...SOURCE_WORDS,
};

const base64Of = (blob: Blob) =>
  new Promise<string>((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split("base64,")[1] ?? "");
    reader.onerror = () => reject(new Error("A file cannot be read. It may have changed since you chose it."));
    reader.readAsDataURL(blob);
  });

export function UploadForm() {
  const router = useRouter();
  const [source, setSource] = useState<keyof typeof CHOICES>("any");
  const [files, setFiles] = useState<File[]>([]);
  const [sent, setSent] = useState<number>();
  const [error, setError] = useState<string>();
  const total = files.reduce((sum, { size }) => sum + size, 0);

  async function upload(): Promise<void> {
    if (!files.length) throw new Error("Choose at least one file.");
    if (total > MAX_BYTES) throw new Error("These files are over 1 GB. Gzip them, or use the gjallar command.");
    if (new Set(files.map(({ name }) => name)).size < files.length)
      throw new Error("Two files have the same name. Rename one.");
    setSent(0);
    const { id } = await perform("createImport", source === "any" ? {} : { source });
    await send(id).catch(async (failure) => {
      // Half an upload could be previewed as if it were the whole file, and each attempt would leave one behind.
      await perform("deleteImport", { id }).catch(() => {});
      throw failure;
    });
    router.push(`/admin/import/${id}`);
  }

  async function send(id: string): Promise<void> {
    for (const file of files) {
      for (let part = 0; part === 0 || part * PART_BYTES < file.size; part++) {
        const bytes = file.slice(part * PART_BYTES, (part + 1) * PART_BYTES);
        await perform("addImportPart", { id, file: file.name, part, data: await base64Of(bytes) });
        setSent((before = 0) => before + bytes.size);
      }
    }
    await perform("startImport", { id, dryRun: true });
  }

  function onSubmit(event: SubmitEvent): void {
    event.preventDefault();
    setError(undefined);
    upload().catch(({ message }: Error) => {
      setError(message);
      setSent(undefined);
    });
  }

  return (
    <form onSubmit={onSubmit}>
      <fieldset disabled={!useHydrated() || sent !== undefined} className="min-w-0">
        <Panel
          title="New import"
          about="The files are kept encrypted, and erased when the import is done or after a day."
        >
          <ChoiceField
            name="source"
            label="From"
            initial={source}
            onChange={(value) => setSource(value as typeof source)}
            options={Object.entries(CHOICES).map(([value, { label, hint }]) => ({ value, label, hint }))}
          />
          <Field label="Files" hint={CHOICES[source].files} error={error}>
            {(control) => (
              <input
                type="file"
                multiple
                onChange={({ target }) => {
                  setFiles([...(target.files ?? [])]);
                  setError(undefined);
                }}
                className={fileInputClass}
                {...control}
              />
            )}
          </Field>
          {sent !== undefined && <Progress label="Uploading" value={sent} max={total} />}
          <Button type="submit" tone="primary" className="justify-self-end">
            Preview
          </Button>
        </Panel>
      </fieldset>
    </form>
  );
}
