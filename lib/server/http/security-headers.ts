import { randomBytes } from "node:crypto";
import type { Config } from "@/lib/platform/config";

const NOTHING = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'";

/** For every reply. */
export function securityHeaders({ publicUrl }: Config): Record<string, string> {
  return {
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
    // URLs here carry tokens. `no-referrer` would also blank the Origin header, which our forms are checked by.
    "referrer-policy": "strict-origin",
    ...(publicUrl.protocol === "https:" && { "strict-transport-security": "max-age=31536000" }),
  };
}

/**
 * For every reply that names no other policy. The end users' pages have no inline script or style. They have no
 * `form-action` either: Chrome applies it to the redirects after a form, and theirs end at the client.
 */
export const DEFAULT_POLICY = `${NOTHING}; style-src 'self'; img-src 'self' data:; font-src data:; connect-src 'self'; script-src 'self'`;

export const policyWith = (thirdParty: string) => `${DEFAULT_POLICY} ${thirdParty}; frame-src ${thirdParty}`;

/** Next finds the nonce in this header of the request, and puts it on its scripts. */
export const consolePolicy = (dev: boolean) =>
  [
    NOTHING,
    `script-src 'self' 'nonce-${randomBytes(16).toString("base64")}'${dev ? " 'unsafe-eval'" : ""}`,
    // Menus and dialogs are positioned through inline styles.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:; font-src 'self' data:; connect-src 'self'; form-action 'self'",
  ].join("; ");
