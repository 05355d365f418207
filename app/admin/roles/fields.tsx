"use client";

import { useState } from "react";
import { SelectField, TextField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import { grantableIn } from "@/lib/access/evaluator";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { ItemOf } from "@/lib/server/admin/operations";
import type { AppOption } from "../options";

function permissionOptions(catalog: string[]) {
  const hintFor = (name: string) => (name.endsWith(":admin") ? `Every action on ${name.split(":")[0]}` : undefined);
  return grantableIn(catalog).map((value) => ({
    value,
    label: value,
    hint: value === REALM_ADMIN ? "Everything, wherever its group is bound" : hintFor(value),
  }));
}

interface RoleFieldsProps {
  role?: ItemOf<"listRoles">;
  apps: AppOption[];
  preferredApp?: string;
}

export function RoleFields({ role, apps, preferredApp }: RoleFieldsProps) {
  const [app, setApp] = useState(role?.app ?? preferredApp ?? apps[0]?.value);
  const catalog = apps.find(({ value }) => value === app)?.permissions ?? [];
  return (
    <>
      <Panel title="Role">
        <TextField
          name="name"
          label="Name"
          initial={role?.name}
          hint="Tokens carry this name, so apps may depend on it."
        />
        <TextField
          name="claim"
          label="Name in tokens"
          initial={role?.claim}
          hint="Optional. For a name that a role of another app has too."
        />
        <TextField name="description" label="Description" initial={role?.description} />
        {role ? (
          <TextField name="app" label="App" initial={role.app} readOnly />
        ) : (
          <SelectField
            name="app"
            label="App"
            hint="It cannot be changed later."
            options={apps}
            initial={app}
            onChange={setApp}
          />
        )}
      </Panel>
      <Panel title="Permissions" about="From the app's catalog.">
        <PickerField
          key={app}
          name="permissions"
          label="It allows"
          options={permissionOptions(catalog)}
          initial={role?.permissions}
        />
      </Panel>
    </>
  );
}
