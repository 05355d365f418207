import type { ReactNode } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import { Card, Frame } from "@/components/signin/frame";
import { Button, linkClass } from "@/components/ui/button";
import type { Reply } from "@/lib/platform/http/message";
import type { Notice } from "@/lib/platform/http/notice";
import { policyWith } from "@/lib/server/http/security-headers";
import { assetUrl } from "./assets";

/** A whole HTML document, with one style sheet, one script, and the brand's theme. */
export function renderDocument(
  { locale, brand, title }: Pick<Notice, "locale" | "brand" | "title">,
  content: ReactNode,
  thirdParty?: string,
): Reply {
  const markup = renderToStaticMarkup(
    <html lang={locale}>
      <head>
        <meta charSet="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>{`${title} · ${brand.name}`}</title>
        <link rel="icon" href={brand.favicon} />
        <link rel="stylesheet" href={assetUrl("pages.css")} />
        {brand.theme && <link rel="stylesheet" href={brand.theme} />}
        <script src={assetUrl("pages.js")} defer />
      </head>
      <body>{content}</body>
    </html>,
  );
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "cache-control": "no-store",
    ...(thirdParty && { "content-security-policy": policyWith(thirdParty) }),
  };
  return { status: 200, headers, body: `<!doctype html>${markup}` };
}

/** Gives a reply that carries a `Notice` its page. Any other passes through. */
export function renderNotice(reply: Reply): Reply {
  if (!reply.notice) return reply;
  const { brand, title, text, detail, link, form } = reply.notice;
  const { headers, body } = renderDocument(
    reply.notice,
    <Frame {...brand}>
      <Card title={title} lead={text}>
        {detail && (
          <p lang="en" className="detail rounded-lg bg-sunken p-3 font-mono text-[0.8125rem]">
            {detail}
          </p>
        )}
        {link && (
          <a href={link.href} className={`${linkClass} justify-self-start underline`}>
            {link.label}
          </a>
        )}
        {form && (
          <form method="post" action={form.action} data-auto-submit className="grid">
            {Object.entries(form.fields).map(
              ([name, value]) => value !== undefined && <input key={name} type="hidden" name={name} value={value} />,
            )}
            <Button type="submit" tone="primary" size="large">
              {form.label}
            </Button>
          </form>
        )}
      </Card>
    </Frame>,
  );
  return { ...reply, headers: { ...headers, ...reply.headers }, body };
}
