import { assertMethod, crossSiteRequest, isSameOrigin } from "@/lib/platform/http/guards";
import type { PlainRequest, Reply } from "@/lib/platform/http/message";
import { errorPage, type WayOut } from "@/lib/platform/http/notice-page";
import { formOf, type Params } from "@/lib/platform/http/params";
import { chooseLocale } from "@/lib/platform/i18n/locale";
import { reportError } from "@/lib/platform/log";
import { appFor } from "./apps";
import { pageBrand } from "./brand";
import type { Endpoint, Realm } from "./realm";

/** An endpoint that browsers navigate to. Whatever it throws becomes an error page. */
export function pageEndpoint(
  methods: readonly string[],
  endpoint: Endpoint,
  wayOut?: (params: URLSearchParams) => WayOut,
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
        wayOut: wayOut?.(params),
      });
    }
  };
}

/** The target of a form on one of our own pages. */
export function formEndpoint(submit: (realm: Realm, request: PlainRequest, form: Params) => Promise<Reply>): Endpoint {
  return pageEndpoint(["POST"], async (realm, request) => {
    if (isSameOrigin(request) === false) throw crossSiteRequest();
    return submit(realm, request, formOf(request));
  });
}
