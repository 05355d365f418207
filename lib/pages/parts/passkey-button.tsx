import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { Alert } from "@/components/ui/alert";
import { Button, type ButtonLook } from "@/components/ui/button";

interface Props {
  ceremony: "use" | "create";
  /** Where the options come from, and where the authenticator's response goes. */
  optionsAt: string;
  action: string;
  /** Also offer passkeys in the form's user name field. */
  autofill?: boolean;
  tone?: ButtonLook["tone"];
  label: string;
  failure: string;
  /** Shown in place of the button where passkeys cannot be used. */
  otherwise?: string;
  children?: ReactNode;
}

/** Stands inside a `PostForm`. `browser/passkeys.ts` enables it. */
export function PasskeyButton({ tone, label, otherwise, children, ...settings }: Props) {
  return (
    <>
      <div data-passkey={JSON.stringify(settings)} className="grid gap-4 noscript:hidden">
        <div data-failure hidden>
          <Alert tone="bad" role="none" />
        </div>
        <Button tone={tone} size="large" disabled>
          <KeyRound />
          {label}
        </Button>
        {children}
      </div>
      {otherwise && (
        <div data-no-passkeys className="hidden noscript:block">
          <Alert tone="warn">{otherwise}</Alert>
        </div>
      )}
    </>
  );
}

export type PasskeySettings = Pick<Props, "ceremony" | "optionsAt" | "action" | "autofill" | "failure">;
