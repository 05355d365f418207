"use client";

import { useState } from "react";
import { TextField } from "@/components/form/fields";
import { Button } from "@/components/ui/button";

/** A secret that is set is never shown, and is sent only once it is being replaced. */
export function CaptchaSecret({ isSet }: { isSet: boolean }) {
  const [isEditing, setEditing] = useState(!isSet);
  if (isEditing) {
    return (
      <TextField
        name="captcha.secret"
        label="Secret key"
        type="password"
        autoComplete="new-password"
        hint={isSet ? "Save it empty to remove it." : undefined}
      />
    );
  }
  return (
    <div className="flex items-center justify-between gap-4">
      <p>A secret key is stored.</p>
      <Button onClick={() => setEditing(true)}>Replace or remove</Button>
    </div>
  );
}
