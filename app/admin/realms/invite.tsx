"use client";

import { useState } from "react";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { CodeBlock } from "@/components/ui/copy";

type Invitee = { email: string; userName?: string } | null;

export function InviteeFields({ initial }: { initial?: Invitee }) {
  return (
    <div className="grid gap-5 sm:grid-cols-2">
      <TextField name="initialAdmin.email" label="Email" type="email" initial={initial?.email} />
      <TextField
        name="initialAdmin.userName"
        label="User name"
        hint="Optional."
        initial={initial?.userName}
        omitIfEmpty
      />
    </div>
  );
}

export function InviteLink({ url }: { url: string }) {
  return (
    <>
      <Alert tone="warn">
        This link has been mailed, and is shown here only this once. It makes whoever opens it an admin, within 7 days.
      </Alert>
      <CodeBlock label="Invitation link" text={url} />
    </>
  );
}

export function ResendInvite({ slug, initial }: { slug: string; initial: Invitee }) {
  const [url, setUrl] = useState<string>();
  if (url) return <InviteLink url={url} />;
  return (
    <OperationForm
      operation="resendRealmInvite"
      fixed={{ slug }}
      submit="Resend invite"
      done="Invitation sent"
      onDone={({ inviteUrl }) => setUrl(inviteUrl)}
    >
      <InviteeFields initial={initial} />
    </OperationForm>
  );
}
