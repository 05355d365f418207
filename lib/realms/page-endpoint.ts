import { chooseLocale } from "@/lib/i18n/locale";
import { assertMethod } from "@/lib/platform/http/guards";
import { type ErrorLink, errorPage } from "@/lib/platform/http/notice-page";
import { reportError } from "@/lib/platform/log";
import { appFor } from "./apps";
import { pageBrand } from "./brand";
import type { Endpoint } from "./realm";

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
    } catch (error) {
      const params = new URLSearchParams(`${request.query}&${request.body}`);
      const locale = chooseLocale(params.get("ui_locales"), request.headers["accept-language"]);
      return errorPage(reportError(error, request.id), {
        locale,
        brand: pageBrand(realm, appFor(realm, request.host, params.get("app"))),
        requestId: request.id,
        errorLink: errorLink?.(params),
      });
    }
  };
}
