"use client";

import { useState } from "react";
import { CheckboxField, TextField } from "@/components/form/fields";

export function EmailFields({ email, isVerified }: { email?: string | null; isVerified?: boolean }) {
  const [typed, setTyped] = useState(email ?? "");
  // The "verified" checkbox applied to the old address, so typing another address clears it.
  const isSame = !email || typed.trim().toLowerCase() === email.toLowerCase();
  return (
    <>
      <TextField
        name="email"
        label="Email"
        type="email"
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
        omitIfEmpty={email === null}
        sentWith="emailVerified"
      />
      <CheckboxField
        key={String(isSame)}
        name="emailVerified"
        label="The email address is verified"
        hint="Apps rely on this. Tick it only if you know that the address is this person's."
        initial={isSame && isVerified}
        sentWith="email"
      />
    </>
  );
}
