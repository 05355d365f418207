import { headers } from "next/headers";
import { notFound } from "next/navigation";
import { cache } from "react";
import type { Peer } from "@/lib/platform/http/message";
import { chooseLocale } from "@/lib/platform/i18n/locale";
import { translator } from "@/lib/platform/i18n/translator";
import { realmForHost } from "@/lib/realms/resolve";
import { HAND_OVER } from "../http/hand-over";

/** The request that a page, action or route handler is working for, as the HTTP entry handed it over. */
export const currentVisit = cache(async () => {
  const all = await headers();
  const read = (name: keyof typeof HAND_OVER) => all.get(HAND_OVER[name]) ?? "";
  const peer: Peer = { id: read("id"), ip: read("ip"), host: read("host") };
  const realm = (await realmForHost(peer.host)) ?? notFound();
  const locale = chooseLocale(read("locale"));
  const url = read("url");
  /** A query parameter of the page. */
  const param = (name: string) => new URL(url, realm.issuer).searchParams.get(name) || undefined;
  return { realm, peer, locale, t: translator(locale), url, param, cookies: all.get("cookie") };
});
