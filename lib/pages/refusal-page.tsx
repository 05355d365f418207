import { createHash } from "node:crypto";
import { renderToStaticMarkup } from "react-dom/server";
import { chooseLocale } from "@/lib/i18n/locale";
import { translator } from "@/lib/i18n/translator";
import type { PlainRequest, Reply } from "@/lib/platform/http/message";
import { asRecord } from "@/lib/platform/records";

const STYLE =
  ":root{color-scheme:light dark}body{max-width:30rem;margin:15vh auto;padding:0 1.5rem;font:1rem/1.5 system-ui,sans-serif;overflow-wrap:anywhere}h1{font-size:1.375rem}";
const POLICY = `default-src 'none'; base-uri 'none'; frame-ancestors 'none'; img-src data:; style-src 'sha256-${createHash("sha256").update(STYLE).digest("base64")}'`;

/**
 * A refusal in JSON as a page, for a person whose browser has navigated to it. The page loads nothing else, since it must
 * also show where no realm answers, or while the database is down.
 */
export function refusalPage(request: PlainRequest, reply: Reply, hasRealm: boolean): Reply {
  const locale = chooseLocale(new URLSearchParams(request.query).get("ui_locales"), request.headers["accept-language"]);
  const [t, kind] = [translator(locale), kindOf(reply.status, hasRealm)] as const;
  const title = t(`notice.${kind}Title`);
  const minutes = Math.ceil(Number(reply.headers["retry-after"] ?? 1) / 60);
  const { detail, error_description } = asRecord(JSON.parse(String(reply.body)));
  const technical = kind === "refused" ? (detail ?? error_description) : reply.status >= 500 && `Request ${request.id}`;

  const markup = renderToStaticMarkup(
    <html lang={locale}>
      <head>
        <meta charSet="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{title}</title>
        <link rel="icon" href="data:," />
        <style>{STYLE}</style>
      </head>
      <body>
        <main>
          <h1>{title}</h1>
          <p>{t(`notice.${kind}`, { minutes, host: request.host })}</p>
          {typeof technical === "string" && (
            <p lang="en">
              <code>{technical}</code>
            </p>
          )}
        </main>
      </body>
    </html>,
  );
  const headers = { ...reply.headers, "content-type": "text/html; charset=utf-8", "content-security-policy": POLICY };
  return { ...reply, headers, body: `<!doctype html>${markup}` };
}

/** A deactivated realm looks like one that never was, so that its address tells a stranger nothing. */
function kindOf(status: number, hasRealm: boolean) {
  if (status === 404) return hasRealm ? "notFound" : "noRealm";
  if (status === 401) return "signedOut";
  if (status === 429) return "throttled";
  if (status === 503) return "unavailable";
  return status >= 500 ? "failed" : "refused";
}
