"use client";

import { useState } from "react";
import { ShownOnce } from "@/components/console/shown-once";
import { SelectField, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

export function MintFlow({ apps }: { apps: { slug: string; isInviteOnly: boolean }[] }) {
  const [chosen, setChosen] = useState(apps[0]?.slug);
  const [minted, setMinted] = useState<OutputOf<"mintInviteCodes">>();
  if (!chosen) return <Alert tone="neutral">Invite codes belong to an app. Create one first.</Alert>;
  if (minted) {
    return (
      <ShownOnce
        title="Copy them now"
        about="They are shown only this once."
        blocks={{
          Codes: minted.codes.join("\n"),
          "As links": minted.codes.map((code) => minted.registerUrl + code).join("\n"),
        }}
        doneAt="/admin/invite-codes"
      />
    );
  }
  return (
    <OperationForm operation="mintInviteCodes" submit="Make codes" done="Codes made" onDone={setMinted}>
      <Panel title="Codes" about="Each works once.">
        <SelectField
          name="app"
          label="App"
          initial={chosen}
          options={apps.map(({ slug }) => ({ value: slug, label: slug }))}
          onChange={setChosen}
        />
        {!apps.find(({ slug }) => slug === chosen)?.isInviteOnly && (
          <Alert tone="warn">
            This app does not ask for codes yet. Enable its self-registration, with the posture Invite only.
          </Alert>
        )}
        <div className="grid gap-5 sm:grid-cols-2">
          <TextField name="count" label="How many" type="number" initial={1} hint="Up to 1,000." />
          <TextField name="expiresInDays" label="Valid for (days)" type="number" initial={14} />
        </div>
        <TextField
          name="boundEmail"
          label="Only for this email address"
          type="email"
          hint="Leave it empty, and whoever holds a code can use it."
        />
      </Panel>
    </OperationForm>
  );
}
