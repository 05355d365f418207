"use client";

import { useState } from "react";
import { JsonValue } from "@/components/form/fields";
import { useFieldError } from "@/components/form/operation-form";
import { chosenText } from "@/components/form/read-input";
import { AddRow, RemoveRow } from "@/components/form/row-buttons";
import { useRows } from "@/components/form/use-rows";
import { areaClass, Field, FieldGroup, fileInputClass } from "@/components/ui/field";
import { Time } from "@/components/ui/time";
import type { ItemOf } from "@/lib/server/admin/operations";

const MAX_BYTES = 512 * 1024;

export function MetadataFileField() {
  const [file, setFile] = useState<{ xml?: string; error?: string }>({});
  const refusal = useFieldError("metadata");
  async function read(chosen: File | undefined): Promise<void> {
    try {
      setFile({ xml: await chosenText(chosen, MAX_BYTES) });
    } catch (error) {
      setFile({ error: (error as Error).message });
    }
  }
  return (
    <Field label="Or a metadata file" error={file.error ?? refusal}>
      {(control) => (
        <>
          <JsonValue name="metadata" value={file.xml ?? null} />
          <input
            type="file"
            accept=".xml,text/xml"
            onChange={({ target }) => read(target.files?.[0])}
            className={fileInputClass}
            {...control}
          />
        </>
      )}
    </Field>
  );
}

interface CertificatesFieldProps {
  initial: string[];
  details: ItemOf<"listLoginProviders">["certificateDetails"];
}

export function CertificatesField({ initial, details }: CertificatesFieldProps) {
  const { rows, change, remove, add } = useRows(
    initial.map((pem) => ({ pem })),
    { pem: "" },
  );
  return (
    <FieldGroup
      label="Signing certificates"
      hint="For a rollover, add the new one first, and remove the old one once the provider has switched."
      error={useFieldError("certificates")}
    >
      <JsonValue name="certificates" value={rows.map(({ pem }) => pem).filter((pem) => pem.trim())} />
      {rows.map(({ key, pem }, index) => {
        const known = details[initial.indexOf(pem)];
        return (
          <div key={key} className="flex items-start gap-1">
            {known ? (
              <p className="min-w-0 flex-1 rounded-lg border px-3 py-2 wrap-anywhere">
                <span className="font-medium">{known.subject}</span>, until <Time value={known.expiresAt} />
                <span className="block font-mono text-xs text-muted">{known.fingerprint}</span>
              </p>
            ) : (
              <textarea
                aria-label={`Certificate ${index + 1}`}
                rows={4}
                value={pem}
                spellCheck={false}
                placeholder="-----BEGIN CERTIFICATE-----"
                onChange={({ target }) => change(index, { pem: target.value })}
                className={areaClass}
              />
            )}
            <RemoveRow label={`certificate ${index + 1}`} onClick={() => remove(index)} />
          </div>
        );
      })}
      <AddRow label="Add a certificate" onClick={add} />
    </FieldGroup>
  );
}
