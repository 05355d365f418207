"use client";

import { useState } from "react";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { Badges } from "@/components/ui/badge";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { OutputOf } from "@/lib/server/admin/operations";
import { Lines } from "../../clients/dynamic-client";

export function DocumentPreview() {
  const [verdict, setVerdict] = useState<OutputOf<"previewClientDocument">>();
  const client = verdict?.client;
  return (
    <Panel
      title="Try a URL"
      about="Fetches the document now, as a sign-in would, and renews the copy in use. If it is gone, its grants end."
    >
      <OperationForm
        operation="previewClientDocument"
        isRepeatable
        submit="Fetch and check"
        done="Document checked"
        onDone={setVerdict}
      >
        <TextField name="url" label="Client ID" placeholder="https://agent.example.com/client.json" />
      </OperationForm>
      {verdict && (
        <Alert tone={verdict.isAccepted ? "good" : "bad"}>
          <strong>{verdict.isAccepted ? "Accepted." : "Refused."}</strong> {verdict.reason}
        </Alert>
      )}
      {client && (
        <Facts
          facts={{
            Name: client.displayName,
            "Redirect URIs": <Lines lines={client.redirectUris} />,
            Grants: <Badges labels={client.grantTypes} />,
            Scopes: client.scopes.length ? <Badges labels={client.scopes} /> : "Any that is open to dynamic clients",
            Authentication: <Badges labels={client.authMethods} />,
            "Kept until": client.freshUntil && <Time value={client.freshUntil} />,
          }}
        />
      )}
    </Panel>
  );
}
