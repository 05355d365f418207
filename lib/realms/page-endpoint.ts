import { chooseLocale } from "@/lib/i18n/locale";
import { type MessageKey, translator } from "@/lib/i18n/translator";
import type { AppError } from "@/lib/platform/errors";
import { assertMethod } from "@/lib/platform/http/guards";
import { noticeReply } from "@/lib/platform/http/notice";
import { reportError } from "@/lib/platform/log";
import { retryAfterSeconds } from "@/lib/platform/rate-limit";
import { appFor } from "./apps";
import { pageBrand } from "./brand";
import type { Endpoint } from "./realm";

/** Where the user can go on from an error page. */
export interface ErrorLink {
  href: string;
  label: MessageKey;
}

/** An endpoint that browsers navigate to. Whatever it throws becomes an error page. */
export function pageEndpoint(
  methods: readonly string[],
  endpoint: Endpoint,
  errorLink?: (params: URLSearchParams) => ErrorLink | undefined,
): Endpoint {
  return async (realm, request) => {
    try {
      assertMethod(request, methods);
      return await endpoint(realm, request);
    } catch (thrown) {
      const error = reportError(thrown, request.id);
      const params = new URLSearchParams(`${request.query}&${request.body}`);
      const locale = chooseLocale(params.get("ui_locales"), request.headers["accept-language"]);
      const [t, kind, link] = [translator(locale), kindOf(error), errorLink?.(params)] as const;
      const reference = `Request ${request.id}`;
      const notice = {
        locale,
        brand: pageBrand(realm, appFor(realm, request.host, params.get("app"))),
        title: t(`notice.${kind}Title`),
        text: t(`notice.${kind}`, { minutes: Math.ceil(retryAfterSeconds(error) / 60) }),
        detail: { refused: error.message, failed: reference, blocked: reference, throttled: "", expired: "" }[kind],
        link: link && { href: link.href, label: t(link.label) },
      };
      return noticeReply(notice, error.status, error.details.headers);
    }
  };
}

function kindOf({ code, status }: AppError) {
  if (code === "rate_limited") return "throttled";
  if (code.startsWith("blocked_")) return "blocked";
  if (code === "invalid_link" || code.startsWith("token_")) return "expired";
  return status >= 500 ? "failed" : "refused";
}
