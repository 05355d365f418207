"use client";

import { useState } from "react";
import { useAllowed } from "@/components/console/console-context";
import { useQuery } from "@/components/console/use-query";
import { ChoiceField, JsonValue } from "@/components/form/fields";
import { useFieldError } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { Badges } from "@/components/ui/badge";
import type { OutputOf } from "@/lib/server/admin/operations";
import { ScriptEditor } from "./script-editor";

const MODES = [
  { value: "manual", label: "Manual", hint: "You add and remove members." },
  { value: "auto", label: "Auto", hint: "A script decides which users are in." },
];

export function MembershipFields({ group }: { group?: OutputOf<"getGroup"> }) {
  const initial = group?.script;
  const [mode, setMode] = useState(initial ? "auto" : "manual");
  const [script, setScript] = useState(initial ?? '(p) => p.Department === "sales" && p.IsActive');
  const mayPreview = useAllowed()("previewScript");
  const asked = mode === "auto" && mayPreview ? { script, groupId: group?.id } : undefined;
  // Saving the group changes who would join, and what the warning says.
  const { output, problem } = useQuery("previewScript", asked, group);
  const saveError = useFieldError("script");
  return (
    <>
      <ChoiceField name="_mode" label="Users join" options={MODES} initial={mode} onChange={setMode} />
      {mode === "auto" ? (
        <>
          <ScriptEditor
            value={script}
            onChange={setScript}
            error={problem?.errors?.[0]?.message ?? problem?.detail ?? saveError}
          />
          {output && <Preview preview={output} />}
        </>
      ) : (
        <>
          <JsonValue name="script" value={null} label="Script" />
          {initial && <Alert tone="accent">The users who are in the group now stay, as manual members.</Alert>}
        </>
      )}
    </>
  );
}

function Preview({ preview: { join, leave, stay, warnings } }: { preview: OutputOf<"previewScript"> }) {
  const movements = [
    { ...join, label: "would join", colour: "text-good" },
    { ...leave, label: "would leave", colour: "text-bad" },
    { ...stay, label: "would stay", colour: "" },
  ];
  return (
    <>
      {warnings.length > 0 && <Alert tone="warn">{warnings.join(" ")}</Alert>}
      <section aria-label="Preview" aria-live="polite" className="divide-y rounded-lg border">
        {movements.map(({ label, count, sample, colour }) => (
          <div key={label} className="grid items-center gap-x-4 gap-y-1 px-3 py-2.5 sm:grid-cols-[8.5rem_1fr]">
            <p className={`font-medium ${count ? colour : "text-muted"}`}>{`${count.toLocaleString("en")} ${label}`}</p>
            {count > 0 && <Badges labels={sample} max={8} total={count} />}
          </div>
        ))}
      </section>
    </>
  );
}
