"use client";

import { useState } from "react";
import { SelectField } from "@/components/form/fields";
import { Alert } from "@/components/ui/alert";

export function PrimaryDomainField({ domains, initial }: { domains: string[]; initial: string }) {
  const [chosen, setChosen] = useState(initial);
  return (
    <>
      {/* The primary domain goes with the domains, so that removing it from them is refused and cannot silently move the issuer. */}
      <SelectField
        name="primaryDomain"
        label="Primary domain"
        hint="The issuer, and the host of every link. Save a new domain first to choose it here."
        options={domains.map((value) => ({ value, label: value }))}
        initial={initial}
        onChange={setChosen}
        sentWith="domains"
      />
      {chosen !== initial && (
        <Alert tone="warn">
          This changes the issuer. Every app must be given the new one, access tokens stop working, and passkeys made
          for the old domain must be made again. Keep the old domain until its users have moved.
        </Alert>
      )}
    </>
  );
}
