import type { Locale } from "@/lib/i18n/locale";
import { inkOn } from "../brand/theme";
import { html } from "./html";

/** An empty field keeps Gjallar's default. */
export interface MailBrand {
  name: string;
  primaryColor: string;
  backgroundColor: string;
  /** The CSS has passed `cssProblem`, and so cannot close its `<style>` element. */
  customCss: string;
  logoUrl?: string;
  hidesName: boolean;
}

/** A mail's content. `render` makes its HTML and plain-text forms. */
export interface Message {
  to: string;
  locale: Locale;
  brand: MailBrand;
  subject: string;
  body: string;
  code?: string;
  action?: { label: string; url: string };
  footnote: string;
}

export function render({ locale, brand, subject, body, code, action, footnote }: Message): {
  text: string;
  html: string;
} {
  const color = brand.primaryColor || "#3b4fd8";
  const page = html`<!doctype html>
<html lang="${locale}">
  <head><meta charset="utf-8"><title>${subject}</title><style>${{ markup: brand.customCss }}</style></head>
  <body style="margin:0;padding:32px 16px;background:${brand.backgroundColor || "#f6f7f9"};font:16px/1.5 system-ui,sans-serif">
    <div class="card" style="max-width:480px;margin:auto;padding:32px;background:#fff;color:#171b24;border:1px solid #e2e5eb;border-radius:12px">
      <p class="brand" style="margin:0 0 24px;font-weight:600">${brand.logoUrl && html`<img src="${brand.logoUrl}" alt="${brand.hidesName ? brand.name : ""}" height="32" style="max-width:200px;margin-right:10px;object-fit:contain;vertical-align:middle">`}<span style="display:inline-block">${brand.hidesName ? "" : brand.name}</span></p>
      <h1 style="margin:0 0 12px;font-size:20px">${subject}</h1>
      <p>${body}</p>
      ${code && html`<p style="margin:24px 0;font:600 32px/1 ui-monospace,Menlo,Consolas,monospace;letter-spacing:4px">${code}</p>`}
      ${action && html`<p style="margin:24px 0"><a class="primary" href="${action.url}" style="display:inline-block;padding:10px 18px;background:${color};color:${inkOn(color)};border:1px solid #0003;border-radius:8px;text-decoration:none">${action.label}</a></p>`}
      <p style="margin:0;color:#586174;font-size:14px">${footnote}</p>
    </div>
  </body>
</html>`;
  const parts = [body, code, action && `${action.label}:\n${action.url}`, footnote, brand.name];
  return { text: `${parts.filter(Boolean).join("\n\n")}\n`, html: page.markup };
}
