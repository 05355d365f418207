import { createContext, use } from "react";
import { chooseLocale } from "@/lib/i18n/locale";
import { translator } from "@/lib/i18n/translator";
import type { PlainRequest } from "@/lib/platform/http/message";
import { appFor } from "@/lib/realms/apps";
import { pageBrand } from "@/lib/realms/brand";
import { findOrganizationBySlug } from "@/lib/realms/organization-brand";
import type { Realm } from "@/lib/realms/realm";
import { sessionOf } from "@/lib/sessions/session";
import { readFeedback } from "@/lib/signin/form-feedback";
import { readJourney } from "@/lib/signin/journey";

/** What every page knows about its request. */
export async function loadPageContext(realm: Realm, peer: PlainRequest) {
  const query = new URLSearchParams(peer.query);
  const param = (name: string) => query.get(name) || undefined;
  const url = peer.query ? `${peer.path}?${peer.query}` : peer.path;
  const locale = chooseLocale(param("ui_locales"), peer.headers["accept-language"]);
  const [t, journey, cookies] = [translator(locale), readJourney(param), peer.headers.cookie ?? null];
  const app = appFor(realm, peer.host, journey.app);
  const organization = await findOrganizationBySlug(realm.db, journey.org);
  const brand = pageBrand(realm, app, organization);
  const feedback = readFeedback(realm, param("error"), cookies);
  /** Why the form was refused, if that was because of this field. */
  const errorAt = (field: string) => (feedback?.field === field ? t(`formErrors.${feedback.error}`) : undefined);
  const session = () => sessionOf(realm, peer);
  /** `Set-Cookie` values, which the page may add to while it loads. */
  const replyCookies: string[] = [];
  return {
    ...{ realm, peer, locale, t, url, param, cookies, replyCookies },
    ...{ journey, app, organization, brand, feedback, errorAt, session },
  };
}

export type PageContext = Awaited<ReturnType<typeof loadPageContext>>;

export const CurrentPage = createContext<PageContext | undefined>(undefined);

export const usePage = () => use(CurrentPage) as PageContext;
