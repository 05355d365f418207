import type { ReactNode } from "react";
import type { MessageKey } from "@/lib/i18n/translator";
import { type Reply, redirect } from "@/lib/platform/http/message";
import { noticeReply } from "@/lib/platform/http/notice";
import { pageEndpoint } from "@/lib/realms/page-endpoint";
import type { Endpoint } from "@/lib/realms/realm";
import { CurrentPage, loadPageContext, type PageContext } from "./context";
import { renderDocument } from "./document";

class EarlyReply {
  constructor(readonly reply: Reply) {}
}

/** Ends the page's function with another reply. */
export function answerWith(reply: Reply): never {
  throw new EarlyReply(reply);
}

export function redirectTo(location: string): never {
  answerWith({ ...redirect(location), status: 307 });
}

export const notFound = ({ locale, brand, t }: PageContext) =>
  noticeReply({ locale, brand, title: t("notice.notFoundTitle"), text: t("notice.notFound") }, 404);

export const notFoundPage: Endpoint = async (realm, request) => notFound(await loadPageContext(realm, request));

/**
 * An end user's page. `load` reads what it needs and returns the content, which is rendered once, on the server.
 * `thirdParty` names an origin whose scripts and frames the page may load.
 */
export function definePage(
  title: MessageKey | ((page: PageContext) => MessageKey),
  load: (page: PageContext) => ReactNode | Promise<ReactNode>,
  thirdParty?: (page: PageContext) => string | undefined,
): Endpoint {
  return pageEndpoint(["GET", "HEAD"], async (realm, request) => {
    const page = await loadPageContext(realm, request);
    try {
      const content = <CurrentPage value={page}>{await load(page)}</CurrentPage>;
      const head = { ...page, title: page.t(typeof title === "string" ? title : title(page)) };
      return { ...renderDocument(head, content, thirdParty?.(page)), cookies: page.replyCookies };
    } catch (thrown) {
      if (thrown instanceof EarlyReply) return { ...thrown.reply, cookies: page.replyCookies };
      throw thrown;
    }
  });
}
