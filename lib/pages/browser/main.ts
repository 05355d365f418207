// The one script of the end users' pages. Everything but passkeys also works without it.
import { platformAuthenticatorIsAvailable } from "@simplewebauthn/browser";
import { formatTime } from "@/components/ui/format-time";
import { enablePasskeyButton, hiddenInput } from "./passkeys";

/** Long enough for a slow reply, and short enough to try again if none comes. */
const RESUBMIT_PAUSE_MS = 8000;

// Links, codes and challenges work once. A double click would spend one with the first request, and show the second's refusal.
let sentAt = new WeakMap<object, number>();
addEventListener("submit", (event) => {
  const form = event.target ?? document;
  if (Date.now() - (sentAt.get(form) ?? 0) < RESUBMIT_PAUSE_MS) event.preventDefault();
  else sentAt.set(form, Date.now());
});
// The back button may restore the page as it was.
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) sentAt = new WeakMap();
});

document.querySelector<HTMLFormElement>("[data-auto-submit]")?.submit();

document.querySelectorAll<HTMLElement>("[data-passkey]").forEach(enablePasskeyButton);

for (const time of document.querySelectorAll("time"))
  time.textContent = formatTime(time.dateTime, document.documentElement.lang);

platformAuthenticatorIsAvailable().then(
  (isAvailable) => {
    if (isAvailable) document.querySelector("[data-signs-in]")?.append(hiddenInput("canMakePasskeys", "1"));
  },
  () => {},
);
