import type { Locale } from "@/lib/i18n/locale";
import { type Translator, translator } from "@/lib/i18n/translator";
import type { AppError } from "../errors";
import { type Html, html } from "../html";
import { retryAfterSeconds } from "../rate-limit";
import type { Reply } from "./message";

/** A name, and paths on the same host. */
export interface PageBrand {
  name: string;
  logo?: string;
  /** The logo says it. */
  hidesName: boolean;
  favicon: string;
  theme?: string;
}

interface Notice {
  locale: Locale;
  brand: PageBrand;
  title: string;
  content: Html;
}

/** A page that an endpoint sends itself, where redirecting to one would be wrong or would lose the status. */
export function noticePage({ locale, brand, title, content }: Notice, status = 200): Reply {
  const page = html`<!doctype html>
<html lang="${locale}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · ${brand.name}</title>
    <link rel="icon" href="${brand.favicon}">
    <link rel="stylesheet" href="/notice.css">
    ${brand.theme && html`<link rel="stylesheet" href="${brand.theme}">`}
</head>
<body><main><p class="brand">${brand.logo && html`<img src="${brand.logo}" alt="${brand.hidesName ? brand.name : ""}">`}${brand.hidesName ? "" : brand.name}</p><div class="card"><h1>${title}</h1>${content}</div></main></body>
</html>`;
  return {
    status,
    headers: { "content-type": "text/html; charset=utf-8", "cache-control": "no-store" },
    body: page.markup,
  };
}

/** What the user can still do from an error page. */
export interface ErrorLink {
  href: string;
  label: Parameters<Translator>[0];
}

export function errorPage(
  error: AppError,
  context: Pick<Notice, "locale" | "brand"> & { requestId: string; errorLink?: ErrorLink },
): Reply {
  const { locale, brand, requestId, errorLink } = context;
  const t = translator(locale);
  const kind = kindOf(error);
  const advice = t(`notice.${kind}`, { minutes: Math.ceil(retryAfterSeconds(error) / 60) });
  const detail = {
    refused: error.message,
    failed: `Request ${requestId}`,
    blocked: `Request ${requestId}`,
    throttled: "",
    expired: "",
  }[kind];
  const content = html`<p>${advice}</p>
${detail && html`<p class="detail" lang="en">${detail}</p>`}
${errorLink && html`<a href="${errorLink.href}">${t(errorLink.label)}</a>`}`;
  const reply = noticePage({ locale, brand, title: t(`notice.${kind}Title`), content }, error.status);
  return { ...reply, headers: { ...reply.headers, ...error.details.headers } };
}

function kindOf({ code, status }: AppError) {
  if (code === "rate_limited") return "throttled";
  if (code.startsWith("blocked_")) return "blocked";
  if (code === "invalid_link" || code.startsWith("token_")) return "expired";
  return status >= 500 ? "failed" : "refused";
}
