import { originFor } from "@/lib/realms/apps";
import type { RealmFacts } from "@/lib/realms/realm";
import { isMarkedBrowser, markBrowser } from "../browser-binding";
import type { Post } from "../post";

const APP_REQUEST = "/connect/authorize?resume=";
const MARK = "#browser=";

/**
 * The `next` to store with a mailed link, and the cookies to set. An app keeps its `state` in the browser that it sent
 * here, and shows an error to any other. So its request is bound to this browser, if the link leads to the cookie's host.
 */
export function bindDestination({ realm, request, journey: { next }, app }: Post): {
  next?: string;
  cookies: string[];
} {
  const isLinksHost = new URL(originFor(realm, app)).hostname === request.host.replace(/:\d+$/, "");
  if (!next?.startsWith(APP_REQUEST) || !isLinksHost) return { next, cookies: [] };
  const { mark, cookie } = markBrowser(realm, request.headers.cookie);
  return { next: next + MARK + mark, cookies: [cookie] };
}

/** Where a link's stored `next` leads in this browser. `isElsewhere` is set if only another browser can go there. */
export function destinationOf(realm: RealmFacts, cookies: string | null | undefined, stored: string | null) {
  const [next, mark] = stored?.split(MARK) ?? [];
  const isElsewhere = mark !== undefined && !isMarkedBrowser(realm, cookies, mark);
  return { next: isElsewhere ? undefined : next, isElsewhere };
}
