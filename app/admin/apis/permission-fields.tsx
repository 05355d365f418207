"use client";

import { useState } from "react";
import { JsonValue, type Option, SelectField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";

interface Props {
  apps: (Option & { permissions: string[] })[];
  app: string;
  permissions: string[] | null;
}

/** The fields for an API's app, and for either that app's whole permission catalog or a selection from it. */
export function PermissionFields({ apps, ...initial }: Props) {
  const [app, setApp] = useState(initial.app);
  const [isSubset, setSubset] = useState(initial.permissions !== null);
  const catalog = apps.find(({ value }) => value === app)?.permissions ?? [];
  return (
    <>
      <SelectField
        name="app"
        label="App"
        options={[{ value: "", label: "None" }, ...apps]}
        initial={initial.app}
        onChange={setApp}
      />
      {app && (
        <label className="flex items-center gap-3 font-medium">
          <input
            type="checkbox"
            checked={isSubset}
            onChange={({ target }) => setSubset(target.checked)}
            className="size-4"
          />
          Only some of the app's permissions
        </label>
      )}
      {app && isSubset ? (
        <PickerField
          key={app}
          name="permissions"
          label="Permissions"
          options={catalog.map((value) => ({ value, label: value }))}
          initial={(app === initial.app && initial.permissions) || []}
          whenEmpty="The app has no permissions."
        />
      ) : (
        <JsonValue name="permissions" value={null} label="Permissions" />
      )}
    </>
  );
}
