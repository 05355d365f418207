import {
  browserSupportsWebAuthn,
  browserSupportsWebAuthnAutofill,
  startAuthentication,
  startRegistration,
  WebAuthnAbortService,
} from "@simplewebauthn/browser";
import type { PasskeySettings } from "../parts/passkey-button";

/** Shorter than the life of a ceremony's ticket. */
const AUTOFILL_RENEWAL_MS = 8 * 60_000;

export const hiddenInput = (name: string, value: string) =>
  Object.assign(document.createElement("input"), { type: "hidden", name, value });

/** Enables a `PasskeyButton`. The authenticator's response is posted with the hidden fields and ticks of the form around it. */
export function enablePasskeyButton(box: HTMLElement): void {
  const { ceremony, optionsAt, action, autofill, failure }: PasskeySettings = JSON.parse(box.dataset.passkey ?? "");
  const [form, button, alert] = [
    box.closest("form"),
    box.querySelector("button"),
    box.querySelector<HTMLElement>("[data-failure]"),
  ];
  if (!form || !button || !alert) return;
  if (!browserSupportsWebAuthn()) {
    form.querySelector("[data-no-passkeys]")?.classList.remove("hidden");
    box.remove();
    return;
  }
  const fields = () =>
    [...form.querySelectorAll<HTMLInputElement>("[type=hidden], :checked")].map(({ name, value }) => [name, value]);
  // A browser runs one ceremony at a time, so autofill pauses while the button's is open.
  let isBusy = false;

  async function run(useBrowserAutofill: boolean): Promise<void> {
    const body = JSON.stringify(Object.fromEntries(fields()));
    const response = await fetch(optionsAt, { method: "POST", headers: { "content-type": "application/json" }, body });
    // The page is out of date, and redirects when it loads again.
    if (!useBrowserAutofill && [401, 403].includes(response.status)) return location.reload();
    const { ceremonyId, options: optionsJSON } = await response.json();
    if (useBrowserAutofill && isBusy) return;
    const answer =
      ceremony === "create"
        ? ["attestation", JSON.stringify(await startRegistration({ optionsJSON }))]
        : ["assertion", JSON.stringify(await startAuthentication({ optionsJSON, useBrowserAutofill }))];
    // A real navigation, so that the reply can redirect to the app as any other form's does.
    const post = Object.assign(document.createElement("form"), { method: "post", action, hidden: true });
    for (const [name = "", value] of [...fields(), ["ceremony_id", ceremonyId], answer])
      post.append(hiddenInput(name, value));
    document.body.appendChild(post).submit();
  }

  async function offerAutofill(): Promise<void> {
    const field = form?.querySelector("[autocomplete^=username]");
    if (!autofill || isBusy || !field || !(await browserSupportsWebAuthnAutofill())) return;
    field.setAttribute("autocomplete", "username webauthn");
    await run(true).catch(() => {});
  }

  button.disabled = false;
  button.addEventListener("click", async () => {
    WebAuthnAbortService.cancelCeremony();
    [isBusy, alert.hidden, alert.role] = [true, true, null];
    await run(false).catch(() => {
      alert.querySelector("svg + div")?.replaceChildren(failure);
      [isBusy, alert.hidden, alert.role] = [false, false, "alert"];
      offerAutofill();
    });
  });
  offerAutofill();
  setInterval(offerAutofill, AUTOFILL_RENEWAL_MS);
}
