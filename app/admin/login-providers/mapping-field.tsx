"use client";

import { useId, useState } from "react";
import { useAllowed } from "@/components/console/console-context";
import { ProblemAlert } from "@/components/console/problem-alert";
import { useQuery } from "@/components/console/use-query";
import { JsonValue } from "@/components/form/fields";
import { useFieldErrors } from "@/components/form/operation-form";
import { pastedJson } from "@/components/form/read-input";
import { areaClass, Field, InputField } from "@/components/ui/field";

const FIELDS = {
  subject: ["Subject", "sub, or the NameID"],
  email: ["Email address", "email"],
  firstName: ["First name", "given_name"],
  lastName: ["Last name", "family_name"],
  userName: ["User name", "The email address"],
  department: ["Department", "None"],
  organizationalUnit: ["Organizational unit", "None"],
} as const;

interface Props {
  id: string | undefined;
  initial: Record<string, string | undefined>;
  isOfOrganization: boolean;
}

/** Each claim's name, beside its value in the latest sign-in or in a sample. */
export function MappingField({ id, initial, isOfOrganization }: Props) {
  const [mapping, setMapping] = useState(initial);
  const [sample, setSample] = useState("");
  const mayPreview = useAllowed()("previewMapping") && id !== undefined;
  const { output, problem, retry } = useQuery(
    "previewMapping",
    mayPreview ? { id, mapping, claims: pastedJson(sample) } : undefined,
  );
  const isBadSample = problem?.code === "invalid_input" || problem?.code === "too_large";
  const errors = useFieldErrors("mapping");
  const listId = useId();
  const person = output?.person;
  const names = (Object.keys(FIELDS) as (keyof typeof FIELDS)[]).filter(
    (name) => name !== "userName" || !isOfOrganization,
  );
  function resultOf(name: keyof typeof FIELDS): string | undefined {
    if (!person) return undefined;
    const unverified = name === "email" && !person.emailVerified ? " (not verified)" : "";
    return person[name] ? `Gives ${person[name]}${unverified}` : "Gives nothing";
  }
  return (
    <>
      <JsonValue name="mapping" value={mapping} label="Claims" />
      <datalist id={listId}>
        {Object.keys(output?.claims ?? {}).map((claim) => (
          <option key={claim} value={claim} />
        ))}
      </datalist>
      <div className="grid gap-5 wrap-anywhere sm:grid-cols-2">
        {names.map((name) => (
          <InputField
            key={name}
            label={FIELDS[name][0]}
            placeholder={FIELDS[name][1]}
            list={listId}
            spellCheck={false}
            value={mapping[name] ?? ""}
            onChange={({ target }) => setMapping({ ...mapping, [name]: target.value })}
            hint={resultOf(name)}
            error={errors.find(({ field }) => field === `mapping.${name}`)?.message}
          />
        ))}
      </div>
      {mayPreview && (
        <Field
          label="Claims to preview with"
          hint={
            output?.claims
              ? "Those of the latest sign-in, unless you paste others."
              : "Nobody has signed in yet. Paste some, as JSON."
          }
          error={isBadSample ? "Paste a JSON object of up to 64 KB." : undefined}
        >
          {(control) => (
            <textarea
              rows={6}
              value={sample}
              spellCheck={false}
              placeholder={JSON.stringify(output?.claims ?? { sub: "1234", email: "someone@example.com" }, null, 2)}
              onChange={({ target }) => setSample(target.value)}
              className={areaClass}
              {...control}
            />
          )}
        </Field>
      )}
      {problem && !isBadSample && <ProblemAlert problem={problem} onRetry={retry} />}
    </>
  );
}
