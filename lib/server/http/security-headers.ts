import { randomBytes } from "node:crypto";
import type { Config } from "@/lib/platform/config";

const NOTHING_ELSE = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'";

/** For every reply. The policy is that of the pages which endpoints send themselves. */
export function securityHeaders({ publicUrl }: Config): Record<string, string> {
  return {
    "content-security-policy": `${NOTHING_ELSE}; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src data:`,
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
    // URLs here carry tokens. `no-referrer` would also blank the Origin header, which our forms are checked by.
    "referrer-policy": "strict-origin",
    ...(publicUrl.protocol === "https:" && { "strict-transport-security": "max-age=31536000" }),
  };
}

/** For what admins upload. An SVG that is opened by itself can then run nothing and load nothing. */
export const UPLOAD_POLICY = `${NOTHING_ELSE}; style-src 'unsafe-inline'; img-src data:; sandbox`;

/** For a page that Next renders. Next finds the nonce in this header of the request, and puts it on its scripts. */
export function pagePolicy({
  isConsole,
  dev,
  captchaOrigin,
}: {
  isConsole: boolean;
  dev: boolean;
  captchaOrigin?: string;
}): string {
  return [
    NOTHING_ELSE,
    `script-src 'self' 'nonce-${randomBytes(16).toString("base64")}'${dev ? " 'unsafe-eval'" : ""}${captchaOrigin ? ` ${captchaOrigin}` : ""}`,
    ...(captchaOrigin ? [`frame-src ${captchaOrigin}`] : []),
    // Menus and dialogs are positioned through inline styles.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "font-src 'self' data:",
    "connect-src 'self'",
    // Chrome applies this to the redirects after a form too, and those of the sign-in pages end at the client.
    ...(isConsole ? ["form-action 'self'"] : []),
  ].join("; ");
}
