"use client";

import { useState } from "react";
import { Page } from "@/components/console/page";
import { TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { OperationForm } from "@/components/form/operation-form";
import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";
import { InviteeFields, InviteLink } from "../../invite";

export function NewRealmFlow() {
  const [created, setCreated] = useState<OutputOf<"createRealm">>();
  if (created) {
    const done = (
      <Link href={`/admin/realms/${created.slug}`} className={buttonClass({ tone: "primary" })}>
        Done
      </Link>
    );
    return (
      <Page title={`${created.displayName} is ready`} about={`It answers at ${created.issuer}.`} action={done}>
        <Panel title="First admin">
          <InviteLink url={created.inviteUrl} />
        </Panel>
      </Page>
    );
  }
  return (
    <Page title="New realm" back={{ href: "/admin/realms", label: "Realms" }}>
      <OperationForm operation="createRealm" submit="Create realm" done="Realm created" onDone={setCreated}>
        <Panel title="Realm">
          <TextField name="displayName" label="Name" hint="Its users see this when they sign in." omitIfEmpty />
          <TextField
            name="slug"
            label="Slug"
            placeholder="acme"
            hint="It names the database, and cannot be changed later."
          />
          <TextField name="description" label="Description" />
          <ListField
            name="domains"
            label="Domains"
            placeholder="login.example.com"
            hint="The first is its issuer. Without any, it is at <slug>.localhost."
            omitIfEmpty
          />
        </Panel>
        <Panel title="First admin" about="They are mailed a link, and choose their own password.">
          <InviteeFields />
        </Panel>
        <Panel title="Database" about="To keep a realm's data in another region, or to spread the load.">
          <TextField
            name="serverUrl"
            label="PostgreSQL server"
            type="password"
            autoComplete="new-password"
            hint="Optional: postgres://user:password@host:5432, for a role with CREATEDB. Moving it later takes a dump and a restore."
            omitIfEmpty
          />
        </Panel>
      </OperationForm>
    </Page>
  );
}
