"use client";

import {
  browserSupportsWebAuthn,
  browserSupportsWebAuthnAutofill,
  platformAuthenticatorIsAvailable,
  startAuthentication,
  startRegistration,
  WebAuthnAbortService,
} from "@simplewebauthn/browser";
import { KeyRound } from "lucide-react";
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { Alert } from "@/components/ui/alert";
import { Button, type ButtonLook } from "@/components/ui/button";
import { useHydrated } from "@/components/ui/use-hydrated";

/** Before the ceremony's ticket runs out. */
const AUTOFILL_RENEWAL_MS = 8 * 60_000;

interface Props {
  ceremony: "use" | "create";
  /** Where the options come from, and where the answer goes. */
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

/** Stands inside a `PostForm`, and sends that form's hidden fields and ticks along with the device's answer. */
export function PasskeyButton({
  ceremony,
  optionsAt,
  action,
  autofill,
  tone,
  label,
  failure,
  otherwise,
  children,
}: Props) {
  const button = useRef<HTMLButtonElement>(null);
  const [problem, setProblem] = useState<string>();
  const [isBusy, setBusy] = useState(false);
  const isHydrated = useHydrated();

  function carried(): Record<string, string> {
    const inputs = button.current?.form?.querySelectorAll<HTMLInputElement>("[type=hidden], :checked") ?? [];
    return Object.fromEntries([...inputs].map(({ name, value }) => [name, value]));
  }

  async function run(useBrowserAutofill: boolean, isWanted = () => true): Promise<void> {
    const response = await fetch(optionsAt, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(carried()),
    });
    // The page is out of date, and knows where to go when it loads again.
    if (!useBrowserAutofill && [401, 403].includes(response.status)) return location.reload();
    const { ceremonyId, options: optionsJSON } = await response.json();
    if (!isWanted()) return;
    const answer =
      ceremony === "create"
        ? { attestation: JSON.stringify(await startRegistration({ optionsJSON })) }
        : { assertion: JSON.stringify(await startAuthentication({ optionsJSON, useBrowserAutofill })) };
    post(action, { ...carried(), ceremony_id: ceremonyId, ...answer });
  }

  const offerInField = useEffectEvent(async (isWanted: () => boolean) => {
    const field = button.current?.form?.querySelector<HTMLInputElement>("[autocomplete^=username]");
    if (!field || !(await browserSupportsWebAuthnAutofill())) return;
    field.setAttribute("autocomplete", "username webauthn");
    await run(true, isWanted);
  });

  // A browser runs one ceremony at a time, so the offer in the field rests while the button's is open.
  useEffect(() => {
    if (!autofill || isBusy) return;
    let isWanted = true;
    const offer = () => offerInField(() => isWanted).catch(() => {});
    const renewal = setInterval(offer, AUTOFILL_RENEWAL_MS);
    offer();
    return () => {
      isWanted = false;
      clearInterval(renewal);
    };
  }, [autofill, isBusy]);

  async function onClick(): Promise<void> {
    WebAuthnAbortService.cancelCeremony();
    setProblem(undefined);
    setBusy(true);
    await run(false).catch(() => {
      setProblem(failure);
      setBusy(false);
    });
  }

  const instead = otherwise && <Alert tone="warn">{otherwise}</Alert>;
  if (isHydrated && !browserSupportsWebAuthn()) return instead;
  return (
    <>
      <div className="grid gap-4 noscript:hidden">
        {problem && <Alert tone="bad">{problem}</Alert>}
        <Button ref={button} tone={tone} size="large" disabled={!isHydrated} onClick={onClick}>
          <KeyRound />
          {label}
        </Button>
        {children}
      </div>
      {instead && <div className="hidden noscript:block">{instead}</div>}
    </>
  );
}

/** A real navigation, so that the answer can be a redirect to the app like any other form's. */
function post(action: string, fields: Record<string, string | undefined>): void {
  const form = Object.assign(document.createElement("form"), { method: "post", action, hidden: true });
  for (const [name, value] of Object.entries(fields))
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  document.body.append(form);
  form.submit();
}

/** Tells the server, with a sign-in, that this device could hold a passkey. */
export function CanMakePasskeys() {
  const [can, setCan] = useState(false);
  useEffect(() => {
    platformAuthenticatorIsAvailable().then(setCan, () => {});
  }, []);
  return can && <input type="hidden" name="canMakePasskeys" value="1" />;
}
