"use client";

import { type ReactNode, useState } from "react";
import { ChoiceField, JsonValue, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { buttonClass } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/copy";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

const WAYS = [
  { value: "password", label: "Set a password", hint: "You choose it, and tell them." },
  { value: "invitation", label: "Send an invitation", hint: "They choose it, through a mailed link." },
  {
    value: "temporaryPassword",
    label: "Temporary password",
    hint: "Made for you to pass on. They replace it at first sign-in.",
  },
];

export function NewUserFlow({ passwordHint, children }: { passwordHint: string; children: ReactNode }) {
  const [way, setWay] = useState("password");
  const [created, setCreated] = useState<OutputOf<"createUser">>();
  if (created?.temporaryPassword) {
    return (
      <Panel title={`${created.userName} can sign in`} about="The password is shown only this once.">
        <CodeBlock label="Temporary password" text={created.temporaryPassword} />
        <Link href={`/admin/users/${created.id}`} className={`${buttonClass({ tone: "primary" })} justify-self-end`}>
          Done
        </Link>
      </Panel>
    );
  }
  return (
    <OperationForm
      operation="createUser"
      submit="Create user"
      done="User created"
      onDone={setCreated}
      openIn={way === "temporaryPassword" ? undefined : "/admin/users"}
    >
      {children}
      <Panel title="Sign-in">
        <ChoiceField name="_way" label="How they get in" options={WAYS} initial="password" onChange={setWay} />
        {way === "password" ? (
          <TextField
            name="password"
            label="Password"
            type="password"
            autoComplete="new-password"
            hint={passwordHint}
            omitIfEmpty
          />
        ) : (
          <JsonValue name="onboarding" value={way} />
        )}
      </Panel>
    </OperationForm>
  );
}
