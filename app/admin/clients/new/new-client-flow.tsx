"use client";

import { useState } from "react";
import { Page } from "@/components/console/page";
import { JsonValue, type Option, SelectField, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { PickerField } from "@/components/form/picker-field";
import { Alert } from "@/components/ui/alert";
import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { slugFrom } from "@/lib/platform/slug";
import type { OutputOf } from "@/lib/server/admin/operations";
import { ConnectionSettings } from "../connection-settings";
import { SignInFields } from "../sign-in-fields";
import { KINDS, type Kind } from "./kinds";

interface Props {
  kind: Kind;
  preferredAccount?: string;
  issuer: string;
  options: Record<"scopes" | "apps" | "apis" | "serviceAccounts", Option[]>;
}

export function NewClientFlow({ kind, issuer, options, preferredAccount = "" }: Props) {
  const [created, setCreated] = useState<OutputOf<"createClient">>();
  const [suggestedId, setSuggestedId] = useState("");
  const [typedId, setTypedId] = useState<string>();
  const [account, setAccount] = useState(preferredAccount);
  if (created) return <Created issuer={issuer} client={created} />;

  const { title, text, preset, example } = KINDS[kind];
  const clientId = typedId ?? suggestedId;
  function finish(client: OutputOf<"createClient">): void {
    setCreated(client);
    window.scrollTo(0, 0);
  }
  return (
    <Page title={title} about={text} back={{ href: "/admin/clients/new", label: "Kinds of app" }}>
      <OperationForm
        operation="createClient"
        fixed={preset}
        submit="Create client"
        done="Client created"
        onDone={finish}
      >
        <Panel title="Identity">
          <TextField
            name="displayName"
            label="Name"
            hint="Users see it when they sign in."
            onChange={({ target }) => setSuggestedId(slugFrom(target.value))}
          />
          {kind === "api" && options.apis.length > 0 ? (
            <SelectField
              name="clientId"
              label="API"
              hint="The client's ID is the API's audience, which lets it check that API's tokens."
              initial={options.apis[0]?.value}
              options={options.apis}
            />
          ) : (
            <TextField
              name="clientId"
              label="Client ID"
              hint={
                kind === "api" ? "Use the API's audience. It cannot be changed later." : "It cannot be changed later."
              }
              value={clientId}
              onChange={({ target }) => setTypedId(target.value)}
            />
          )}
        </Panel>
        {example && (
          <Panel title="Sign-in">
            {/* Any program on the device can pose as a native app. */}
            <SignInFields initial={{ consent: kind === "native" ? "explicit" : "implicit" }} example={example} />
          </Panel>
        )}
        {kind === "service" && (
          <Panel
            title="Access"
            about="A service acts as a service account, which gets its roles through groups as a user does."
          >
            <SelectField
              name="serviceAccount"
              label="Service account"
              options={[{ value: "", label: "A new one, named after the client" }, ...options.serviceAccounts]}
              initial={preferredAccount}
              onChange={setAccount}
            />
            {!account && (
              <>
                <JsonValue name="serviceAccount" value={clientId || null} />
                <JsonValue name="createServiceAccount" value={Boolean(clientId)} />
              </>
            )}
            <PickerField
              name="scopes"
              label="Scopes"
              options={options.scopes.filter(({ value }) => !KINDS.native.preset.scopes.includes(value))}
            />
            {options.apps.length > 0 && (
              <PickerField
                name="apps"
                label="Apps"
                hint="A scope of an app needs that app ticked here."
                options={options.apps}
              />
            )}
          </Panel>
        )}
      </OperationForm>
    </Page>
  );
}

function Created({ issuer, client }: { issuer: string; client: OutputOf<"createClient"> }) {
  const done = (
    <Link href={`/admin/clients/${client.id}`} className={buttonClass({ tone: "primary" })}>
      Done
    </Link>
  );
  return (
    <Page title={`${client.displayName} is ready`} action={done}>
      {client.secret && <Alert tone="warn">Copy the secret now. It is shown only this once.</Alert>}
      <Panel title="Connect your app" about="Paste these into its OpenID Connect settings.">
        <ConnectionSettings issuer={issuer} client={client} secret={client.secret} />
      </Panel>
    </Page>
  );
}
