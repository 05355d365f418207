"use client";

import { useState } from "react";
import type { Option } from "@/components/form/fields";
import { JsonValue, SelectField } from "@/components/form/fields";

/** A select whose value is a list of one. */
export function OneRoleField({ options, initial }: { options: Option[]; initial: string }) {
  const [role, setRole] = useState(initial);
  return (
    <>
      <JsonValue name="roles" value={role ? [role] : []} label="Role" />
      <SelectField
        name="_role"
        label="Role"
        options={options}
        initial={initial}
        onChange={setRole}
        hint={options.find(({ value }) => value === role)?.hint}
      />
    </>
  );
}
