import { headers } from "next/headers";
import { notFound } from "next/navigation";
import { cache } from "react";
import { chooseLocale } from "@/lib/i18n/locale";
import { translator } from "@/lib/i18n/translator";
import type { Peer } from "@/lib/platform/http/message";
import { appFor } from "@/lib/realms/apps";
import { pageBrand } from "@/lib/realms/brand";
import { findOrganizationBySlug } from "@/lib/realms/organization-brand";
import { realmForHost } from "@/lib/realms/resolve";
import { readFeedback } from "@/lib/signin/form-feedback";
import { readJourney } from "@/lib/signin/journey";
import { ENTRY_HEADERS } from "../http/to-next";

/** The request that a page, action or route handler is working for, as the HTTP entry handed it over. */
export const currentVisit = cache(async () => {
  const all = await headers();
  const read = (name: keyof typeof ENTRY_HEADERS) => all.get(ENTRY_HEADERS[name]) ?? "";
  const peer: Peer = {
    id: read("id"),
    ip: read("ip"),
    host: read("host"),
    headers: { "user-agent": all.get("user-agent") ?? undefined },
  };
  const realm = (await realmForHost(peer.host)) ?? notFound();
  const locale = chooseLocale(read("locale"));
  const url = read("url");
  /** A query parameter of the page. */
  const param = (name: string) => new URL(url, realm.issuer).searchParams.get(name) || undefined;
  const cookies = all.get("cookie");
  const journey = readJourney(param);
  const app = appFor(realm, peer.host, journey.app);
  const organization = await findOrganizationBySlug(realm.db, journey.org);
  const brand = pageBrand(realm, app, organization);
  const feedback = readFeedback(realm, param("error"), cookies);
  const t = translator(locale);
  /** Why the form was refused, if that was because of this field. */
  const errorAt = (field: string) => (feedback?.field === field ? t(`formErrors.${feedback.error}`) : undefined);
  return { realm, peer, locale, t, url, param, cookies, journey, app, organization, brand, feedback, errorAt };
});
