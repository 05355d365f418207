"use client";

import { useState } from "react";
import { ShownOnce } from "@/components/console/shown-once";
import { type Option, TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { OperationForm } from "@/components/form/operation-form";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

export function NewTokenFlow({ scopes, issuer }: { scopes: Option[]; issuer: string }) {
  const [made, setMade] = useState<OutputOf<"createInitialAccessToken">>();
  if (made) {
    return (
      <ShownOnce
        about={`It is shown only this once. Software sends it as a bearer token to ${issuer}/connect/register.`}
        blocks={{ "Initial access token": made.token }}
        doneAt="/admin/agents/tokens"
      />
    );
  }
  return (
    <OperationForm operation="createInitialAccessToken" submit="Create token" done="Token created" onDone={setMade}>
      <Panel title="Token">
        <TextField name="name" label="Name" hint="Who gets it. Shown on each client that it registers." />
        <div className="grid gap-5 sm:grid-cols-2">
          <TextField name="expiresInDays" label="Valid for (days)" type="number" initial={30} />
          <TextField name="maxUses" label="Most registrations" type="number" hint="Leave it empty for no limit." />
        </div>
      </Panel>
      <Panel title="Its clients" about="Leave these empty for no limit beyond the realm's.">
        <ListField
          name="redirectUris"
          label="Redirect URIs"
          placeholder="https://app.example.com/callback/*"
          hint="A * may end the path."
        />
        <PickerField name="scopes" label="Scopes" options={scopes} />
      </Panel>
    </OperationForm>
  );
}
