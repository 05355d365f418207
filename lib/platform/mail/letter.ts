import { html } from "../html";
import type { Locale } from "../i18n/locale";

/** A mail in words; `render` gives it its HTML and plain-text forms. */
export interface Letter {
  to: string;
  locale: Locale;
  sender: string;
  subject: string;
  body: string;
  action: { label: string; url: string };
  footnote: string;
}

export function render({ locale, sender, subject, body, action, footnote }: Letter): { text: string; html: string } {
  const page = html`<!doctype html>
<html lang="${locale}">
<body style="margin:0;padding:32px 16px;background:#f6f7f9;color:#171b24;font:16px/1.5 system-ui,sans-serif">
<div style="max-width:480px;margin:auto;padding:32px;background:#fff;border:1px solid #e2e5eb;border-radius:12px">
<p style="margin:0 0 24px;font-weight:600">${sender}</p>
<h1 style="margin:0 0 12px;font-size:20px">${subject}</h1>
<p>${body}</p>
<p style="margin:24px 0"><a href="${action.url}" style="display:inline-block;padding:10px 18px;background:#3b4fd8;color:#fff;border-radius:8px;text-decoration:none">${action.label}</a></p>
<p style="margin:0;color:#586174;font-size:14px">${footnote}</p>
</div>
</body>
</html>`;
  return { text: `${body}\n\n${action.label}:\n${action.url}\n\n${footnote}\n`, html: page.markup };
}
